// What spreadsheets write around a number, or in its place.
#pragma once

#include <optional>
#include <string_view>

namespace mixqr::io {

// As in $5, -5 €, ($5) and 5%.
struct Notation {
  // Without a sign of its own. The whole cell, if that has no such notation.
  std::string_view number;
  // A currency's sign, "%" or nothing.
  std::string_view unit;
  bool negative = false;

  bool is_percentage() const { return unit == "%"; }
  bool is_money() const { return !unit.empty() && !is_percentage(); }
};

Notation notation_of(std::string_view cell);

// "true" or "false", in any letter case.
std::optional<bool> parse_truth(std::string_view cell);

}  // namespace mixqr::io
