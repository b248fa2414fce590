// Splits a table's text into records and cells.
#pragma once

#include <io/source.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace mixqr::io {

// As a separator, any run of spaces and tabs.
constexpr char spaces = ' ';

struct Record {
  Index line = 0;
  // Between this record and the one before it. Comments do not count.
  Index empty_rows_above = 0;
  // All the lines there.
  std::string_view text_above;
  bool starts_with_quote = false;
  // Trimmed, and without their outer quotes.
  std::vector<std::string_view> cells;

  Index size() const { return static_cast<Index>(cells.size()); }
  // Empty beyond the record's end.
  std::string_view operator[](Index j) const { return j < size() ? cells[j] : std::string_view(); }
  // The number of cells that are not empty.
  Index filled() const;
};

// A copy continues from the same place.
class Records {
 public:
  Records(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // Moves to the next record that has a filled cell. At the end, only the count of empty rows is
  // set.
  bool next(Record& record);
  char separator() const { return separator_; }
  // From here on, a line such as "# end" is a comment. Between spaces it always is.
  void skip_comments() { skips_comments_ = true; }

 private:
  bool skip_comment();
  bool is_separator(char c) const { return c == separator_ || (separator_ == spaces && c == '\t'); }
  bool pass_separator();
  std::string_view next_cell();
  bool read_quoted(std::string_view& cell);

  std::string_view rest_;
  char separator_;
  bool skips_comments_ = false;
  Index line_ = 1;
};

using Sample = std::vector<Record>;

// The first records: more than any title has, and few beside a large file's.
Sample take_sample(Records records);

// A header's cell as a column name.
std::string to_name(std::string_view cell);

}  // namespace mixqr::io
