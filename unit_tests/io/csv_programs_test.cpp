// Tables as pandas, R, NumPy and MATLAB write them.
#include "tables.hpp"

namespace mixqr::io::test {
namespace {

TEST(Csv, RowLabelsAreSkippedAndAnnounced) {
  for (const char* form :
       {",a,b\n0,1.5,-2\n1,30,0.25\n", "Unnamed: 0,a,b\n0,1.5,-2\n1,30,0.25\n",
        ",Unnamed: 0.1,Unnamed: 0,a,b\n0,0,0,1.5,-2\n1,1,1,30,0.25\n",
        "a,Unnamed: 0,b\n1.5,0,-2\n30,1,0.25\n", ",,a,b\nu,1,1.5,-2\nu,2,30,0.25\n",
        ",a,b\n2020-01-01 12:00,1.5,-2\n2020-01-02 12:00,30,0.25\n",
        "...1,a,b\n1,1.5,-2\n2,30,0.25\n", "\"\",\"a\",\"b\"\n\"1\",1.5,-2\n\"2\",30,0.25\n",
        "\"\";\"a\";\"b\"\n\"1\";1,5;-2\n\"2\";30;0,25\n",
        "\"a\" \"b\"\n\"7\" 1.5 -2\n\"3\" 30 0.25\n",
        "\"a\" \"b\"\n\"Mazda RX4\" 1.5 -2\n\"Merc 230\" 30 0.25\n", "a b\n1 1.5 -2\n2 30 0.25\n",
        "a\tb\nu\t1.5\t-2\nv\t30\t0.25\n", "\"a\",\"b\"\n\"1\",1.5,-2\n\"2\",30,0.25\n"}) {
    SCOPED_TRACE(form);
    const Table table = table_in(form);
    EXPECT_EQ(to_rows(table.values), (Rows{{1.5, -2}, {30, 0.25}}));
    EXPECT_EQ(table.names, (Names{"a", "b"}));
    expect_warning(form, "this column labels the rows, and is skipped");
  }
}

TEST(Csv, ASingleColumnLosesItsRowLabelsToo) {
  for (const char* form :
       {",0\n0,200\n1,150\n", ",y\n0,200\n1,150\n", "\"y\"\n\"1\" 200\n\"2\" 150\n",
        "y\n1 200\n2 150\n", "\"y\",\n200,\n150,\n"}) {
    EXPECT_EQ(rows_in(csv, form), (Rows{{200}, {150}})) << form;
  }
  EXPECT_EQ(rows_in(csv, "Title\n1,2.5\n2,3.5\n"), (Rows{{1, 2.5}, {2, 3.5}}));
}

TEST(Csv, RowLabelsAreUsedWhenListed) {
  EXPECT_EQ(rows_in(csv, ",a\n7,2.5\n8,3.5\n", picking({}, {"1-2"})), (Rows{{7, 2.5}, {8, 3.5}}));
}

TEST(Csv, AShortHeaderAboveMeasurementsIsRefused) {
  expect_refusals(csv, {{"a,b\n1.5,2,3\n4.5,5,6\n", "the row has 3 cells, and line 1 has 2"}});
}

TEST(Csv, ANumberedHeaderIsAHeader) {
  for (const char* form : {"0,1,2\n1.5,2.5,3.5\n", ",0,1,2\n0,1.5,2.5,3.5\n",
                           "Unnamed: 0,0,1,2\n0,1.5,2.5,3.5\n", "0,1,target\n1.5,2.5,3.5\n"}) {
    EXPECT_EQ(rows_in(csv, form), (Rows{{1.5, 2.5, 3.5}})) << form;
  }
  EXPECT_EQ(rows_in(csv, "0,1\n2.0,3.5\n"), (Rows{{2, 3.5}}));
  EXPECT_EQ(table_in(",2019,2020\n0,1,5\n1,2,7\n").names, (Names{"2019", "2020"}));
  expect_warning("0,1,2\n1.5,2.5,3.5\n", "is read as a header");
  EXPECT_EQ(rows_in(csv, "0e0,1,2\n1.5,2.5,3.5\n").size(), 2U);
}

TEST(Csv, ALineThatMayNumberTheColumnsIsDataWithAWarning) {
  for (const char* form : {"0,1,2\n1,2,9\n", "0,1\n0.1,1.105\n", "0\n1.5\n", "5%,95%\n1.5,2\n"}) {
    EXPECT_EQ(rows_in(csv, form).size(), 2U) << form;
    expect_warning(form, "line 1: this line is read as data");
  }
  expect_warning(",400,410\nu,1,2\nv,3,4\n", "read as data", picking({}, {"2-3"}));
}

TEST(Csv, TheOtherFilesRowsSettleANumberedHeader) {
  CsvOptions options;
  options.expected_rows = 2;
  EXPECT_EQ(rows_in(csv, "0\n1\n3\n", options), (Rows{{1}, {3}}));
  EXPECT_EQ(rows_in(csv, "0\n1.5\n", options), (Rows{{0}, {1.5}}));
  EXPECT_EQ(warnings_for("0\n1.5\n", options), "");
  expect_warning("0\n\"\"\n1.5\n", "read as data", options);
}

TEST(Csv, NumberedNamesAreNotMixedWithNumbersFromOne) {
  const std::string text = ",0,1,2\n0,10,11,12\n";
  EXPECT_EQ(rows_in(csv, text, picking("4", {"2,3"})), (Rows{{10, 11}}));
  EXPECT_EQ(rows_in(csv, text, picking("2", {"0,1"})), (Rows{{10, 11}}));
  expect_warning(text, "\"2\" is taken as this column's name", picking("2"));
  EXPECT_EQ(rows_in(csv, "0,1\n3,4\n", picking("0")), (Rows{{4}}));
}

TEST(Csv, SpacesSeparateColumns) {
  for (const char* form :
       {"1.5 -2\n30 0.25\n",
        "   1.5000000e+00  -2.0000000e+00\r\n   3.0000000e+01   2.5000000e-01\r\n",
        "\t1.5  -2 \n 30 0.25", "1,5 -2\n30,0 0,25\n", "# 3 4\n1.5 -2\n# 5 6\n30 0.25\n# end\n",
        "% MATLAB\n0.15D+01 -2\n30 0.25\n", "Run 7 of 12 May 2020\n1.5 -2\n30 0.25\n"}) {
    const Table table = table_in(form);
    EXPECT_EQ(to_rows(table.values), (Rows{{1.5, -2}, {30, 0.25}})) << form;
    EXPECT_TRUE(table.names.empty() && table.gaps.empty()) << form;
  }
  EXPECT_EQ(rows_in(csv, "1 2\t3\n4 5 \t 6\n"), (Rows{{1, 2, 3}, {4, 5, 6}}));
  expect_refusals(csv, {{"1 2 3\n4 5\n6 7 8\n", "line 2, column 3: the row ends"},
                        {"1 2\n4 5 6\n7 8 9\n", "line 2, column 3: the row has 3"},
                        {"1 2\n#N/A 5\n6 7\n", "line 2, column 1"}});
}

TEST(Csv, AHeaderBetweenSpacesMayBeAComment) {
  for (const char* top : {"a b\n", "# a b\n", "#a  b\n", "# a, b\n",
                          "# Run 7 of Monday\n# a b\n#\n", "Notes on the run\n\"a\" \"b\"\n"}) {
    const Table table = table_in(top + std::string("1.5 -2\n30 0.25\n"));
    EXPECT_EQ(table.names, (Names{"a", "b"})) << top;
    EXPECT_EQ(table.values.rows, 2) << top;
  }
  EXPECT_EQ(table_in("# a y\n# m kg\n1 2\n", picking("y")).names, (Names{"a"}));
  EXPECT_EQ(rows_in(csv, "# a,b\n1,2\n# end\n"), (Rows{{1, 2}}));
}

TEST(Csv, ASpaceBeforeThreeDigitsIsNeverJoinedUnasked) {
  const std::string text = "1 200\n2 150\n3 500\n";
  EXPECT_EQ(rows_in(csv, text), (Rows{{1, 200}, {2, 150}, {3, 500}}));
  expect_warning(text, "is read as two columns");
  EXPECT_EQ(rows_in(csv, "x y\n" + text), rows_in(csv, text));
  EXPECT_EQ(rows_in(csv, text, with_decimal(Decimal::point)), (Rows{{1200}, {2150}, {3500}}));
  expect_warning(text, "is read as one number", with_decimal(Decimal::point));
  expect_refusals(csv, {{"y\n4 200\n2 150\n", "If it is two numbers"},
                        {"1 200\n2 150\n950\n", "If it is two numbers"}});
}

TEST(Csv, SpacesInLabelsSeparateNothing) {
  for (const char* form :
       {"place,a\n12 High St 12345 US,3\n7 Low St 54321 US,4\n",
        "phone,a\n555 1234,3\n555 4321,4\n", "10 20\t3\n30 40\t4\n", "Survey 2020\n1\t3\n2\t4\n"}) {
    EXPECT_EQ(rows_in(csv, form, picking({}, {"2"})), (Rows{{3}, {4}})) << form;
  }
}

}  // namespace
}  // namespace mixqr::io::test
