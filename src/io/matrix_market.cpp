#include <io/encoding.hpp>
#include <io/matrix_market.hpp>
#include <io/matrix_market_scanner.hpp>
#include <io/text.hpp>

namespace mixqr::io {
namespace {

enum class Symmetry { general, symmetric, skew };

struct Header {
  bool coordinate = false;
  bool pattern = false;
  Symmetry symmetry = Symmetry::general;
  Index rows = 0;
  Index columns = 0;
  Index entries = 0;

  // What an entry is multiplied by on the other side of the diagonal.
  double mirror_sign() const { return symmetry == Symmetry::skew ? -1 : 1; }
  // An array file may put several values on a line only where their order is beyond doubt.
  bool free_form() const { return !coordinate && (rows == 1 || columns == 1); }
};

std::string keyword(Scanner& scanner, const char* what,
                    std::initializer_list<std::string_view> choices) {
  std::string word = fold_case(scanner.word(what));
  if (word == "complex") {
    scanner.fail("the matrix is complex, and only real numbers can be used. Export a real matrix.");
  }
  std::string list;
  for (const std::string_view choice : choices) {
    if (word == choice) return word;
    list.append(list.empty() ? "" : ", ").append(choice);
  }
  scanner.fail("{} is {}. Write one of: {}.", what, quote(word), list);
}

Header read_banner(const Source& source, Scanner& scanner) {
  const std::string first = scanner.next_filled_line() ? fold_case(scanner.word()) : "";
  if (first != "%%matrixmarket" && first != "%matrixmarket") {
    source.fail_at(scanner.line(),
                   "a Matrix Market file starts with a line such as \"%%MatrixMarket matrix array "
                   "real general\". Add it, or give the file the extension of its format.");
  }
  Header header;
  keyword(scanner, "the object", {"matrix"});
  header.coordinate = keyword(scanner, "the format", {"array", "coordinate"}) == "coordinate";
  header.pattern =
      keyword(scanner, "the field", {"real", "double", "integer", "unsigned-integer", "pattern"}) ==
      "pattern";
  if (header.pattern && !header.coordinate) {
    scanner.fail("an array cannot be a pattern. Write \"real\" or \"coordinate\".");
  }
  const std::string symmetry =
      keyword(scanner, "the symmetry", {"general", "symmetric", "skew-symmetric", "hermitian"});
  if (symmetry != "general") {
    header.symmetry = symmetry == "skew-symmetric" ? Symmetry::skew : Symmetry::symmetric;
  }
  scanner.end_line("five words");
  return header;
}

Header read_header(const Source& source, Scanner& scanner) {
  Header header = read_banner(source, scanner);
  if (!scanner.next_line()) {
    source.fail_at(scanner.line(), "the file is cut off before its size line. Export it again.");
  }
  const Index m = header.rows = scanner.count("the number of rows");
  const Index n = header.columns = scanner.count("the number of columns");
  if (m == 0 || n == 0) scanner.fail("a {} x {} matrix holds nothing to work on.", m, n);
  if (header.symmetry != Symmetry::general && m != n) {
    scanner.fail("a {} x {} matrix has no symmetry. Write \"general\" in the first line.", m, n);
  }
  if (header.coordinate) header.entries = scanner.count("the number of entries");
  scanner.end_line(header.coordinate ? "rows, columns and entries" : "rows and columns");
  source.require_room<double>(m, n);
  if (!header.coordinate) {
    header.entries = header.symmetry == Symmetry::general     ? m * n
                     : header.symmetry == Symmetry::symmetric ? n * (n + 1) / 2
                                                              : n * (n - 1) / 2;
  }
  return header;
}

// Runs before the matrix is allocated, so that a cut-off file is refused at once.
void check_entry_count(const Source& source, const Header& header, Scanner scanner) {
  Index found = 0;
  while (scanner.next_line()) {
    do {
      scanner.word();
      if (++found > header.entries) {
        scanner.fail("the size line calls for {} entries, and there are more. Correct it.",
                     header.entries);
      }
    } while (header.free_form() && scanner.has_word());
    if (!header.coordinate) scanner.end_line("one value, in order down the columns");
  }
  if (found < header.entries) {
    source.fail_at(scanner.line(),
                   "the file is cut off after {} of {} entries. Export it again, or correct the "
                   "size line.",
                   found, header.entries);
  }
}

void read_array(Source& source, const Header& header, Scanner& scanner, Matrix<double>& a) {
  const bool general = header.symmetry == Symmetry::general;
  for (Index j = 0; j < a.columns; ++j) {
    const Index top = general ? 0 : header.symmetry == Symmetry::skew ? j + 1 : j;
    for (Index i = top; i < a.rows; ++i) {
      if (!scanner.has_word()) scanner.next_line();
      a(i, j) = scanner.number();
      if (!general) a(j, i) = header.mirror_sign() * a(i, j);
      source.advance(static_cast<double>(a.offset(i, j)) / static_cast<double>(a.values.size()));
    }
  }
}

void read_coordinates(Source& source, const Header& header, Scanner& scanner, Matrix<double>& a) {
  const bool general = header.symmetry == Symmetry::general;
  std::vector<bool> listed(general ? 0 : a.values.size());
  for (Index entry = 0; scanner.next_line(); ++entry) {
    const Index i = scanner.index("the row", a.rows);
    const Index j = scanner.index("the column", a.columns);
    const double value = header.pattern ? 1 : scanner.number();
    scanner.end_line(header.pattern ? "a row and a column" : "a row, a column and a real value");
    a(i, j) += value;
    if (!source.accepts(a(i, j))) {
      scanner.fail("the repeated entries add up to more than a double.");
    }
    if (!general && i != j) {
      // Adding the two would double a matrix that was written in full.
      if (listed[a.offset(j, i)]) {
        scanner.fail(
            "entry ({}, {}) is also listed across the diagonal. Keep one triangle, or "
            "write \"general\" in the first line.",
            i + 1, j + 1);
      }
      listed[a.offset(i, j)] = true;
      a(j, i) = header.mirror_sign() * a(i, j);
    } else if (header.symmetry == Symmetry::skew && value != 0) {
      scanner.fail("a skew-symmetric matrix has zeros on its diagonal. Remove this entry.");
    }
    source.advance(static_cast<double>(entry) / static_cast<double>(header.entries));
  }
}

}  // namespace

Matrix<double> read_matrix_market(Source& source) {
  const std::string text = read_text(source);
  Scanner scanner(source, text);
  const Header header = read_header(source, scanner);
  check_entry_count(source, header, scanner);
  Matrix<double> a(header.rows, header.columns);
  a.is_vector = a.columns == 1;
  (header.coordinate ? read_coordinates : read_array)(source, header, scanner, a);
  return a;
}

}  // namespace mixqr::io
