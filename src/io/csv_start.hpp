// Tells a table's data from its header, and both from the title above them.
#pragma once

#include <io/csv.hpp>
#include <io/csv_records.hpp>

namespace mixqr::io {

// Where the table starts in the sample, and whether it starts with names.
struct Start {
  std::size_t record = 0;
  bool is_header = false;
};

Start find_start(Sample sample, char separator, const CsvOptions& options);

// Neither numbers, nor only faulty values.
bool is_words(const Record& record);

// Whether a cell is a name that the options ask for.
bool holds_wanted_name(const Record& record, const CsvOptions& options);

}  // namespace mixqr::io
