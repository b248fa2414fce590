#pragma once

#include <io/csv.hpp>
#include <io/csv_records.hpp>

namespace mixqr::io {

// The text's records, split by the separator that it declares or that suits it best.
Records find_separator(Source& source, std::string_view text, const CsvOptions& options);

}  // namespace mixqr::io
