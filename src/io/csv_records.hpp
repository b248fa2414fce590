// Splits CSV text into records and cells.
#pragma once

#include <io/source.hpp>

#include <string>
#include <string_view>
#include <vector>

namespace mixqr::io {

struct Record {
  Index line = 0;
  bool follows_empty_row = false;
  // Trimmed, and without their outer quotes.
  std::vector<std::string_view> cells;

  Index size() const { return static_cast<Index>(cells.size()); }
  // The number of cells that are not empty.
  Index filled() const;
};

// A copy continues from the same place.
class Records {
 public:
  Records(std::string_view text, char separator) : rest_(text), separator_(separator) {}

  // Moves to the next record that has a filled cell.
  bool next(Record& record);
  char separator() const { return separator_; }

 private:
  std::string_view next_cell();
  bool read_quoted(std::string_view& cell);

  std::string_view rest_;
  char separator_;
  Index line_ = 1;
};

using Sample = std::vector<Record>;

// The first records: more than any title has, and few beside a large file's.
Sample take_sample(Records records);

// A header's cell as a column name.
std::string to_name(std::string_view cell);

}  // namespace mixqr::io
