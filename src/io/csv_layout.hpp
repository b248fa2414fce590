// Finds a table in its text: its separator, the title above it and its header.
#pragma once

#include <io/csv.hpp>
#include <io/csv_records.hpp>

namespace mixqr::io {

struct Layout {
  // At the first row of data.
  Records rows;
  // With a cell for the row labels, even if the file has none.
  std::optional<Record> header;
  // The header was found although its names are numbers.
  bool is_numbered = false;
};

// Warns of the lines that it skips, and of what it has to guess.
Layout find_layout(Source& source, std::string_view text, const CsvOptions& options);

}  // namespace mixqr::io
