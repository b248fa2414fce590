#pragma once

#include <io/matrix.hpp>

#include <optional>
#include <string>
#include <string_view>

namespace mixqr::io {

// The nearest double, if all of `text` is a number. It may be infinite or NaN.
std::optional<double> parse_number(std::string_view text, char decimal_mark = '.');

// The same for Fortran's other exponents: 1.5D+03, and 0.123-100, where three digits leave no room
// for the letter.
std::optional<double> parse_fortran(std::string_view text, char decimal_mark = '.');

// A whole number from 0 that an Index can hold, if all of `text` is one.
std::optional<Index> parse_count(std::string_view text);

// As NumPy, MATLAB and spreadsheets write one.
bool is_complex(std::string_view text);

// Why `text`, which is no finite number or is a negative weight, cannot be used: a sentence without
// its full stop.
std::string explain_bad_number(std::string_view text, char decimal_mark = '.');

}  // namespace mixqr::io
