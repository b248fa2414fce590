#pragma once

#include <io/csv.hpp>
#include <io/csv_records.hpp>

namespace mixqr::io {

// Whether spaces separate the columns. Labels and numbers hold spaces too, so they do only where
// `rival`, the best of the other separators, fails. Warns of a guess.
bool is_spaced(Source& source, std::string_view text, const Records& rival,
               const CsvOptions& options);

}  // namespace mixqr::io
