#include <io/csv_notation.hpp>
#include <io/text.hpp>

#include <algorithm>

namespace mixqr::io {
namespace {

constexpr std::string_view units[] = {"%", "US$", "R$",  "$", "€", "£", "¥", "￥",
                                      "₹", "₩",   "₽", "₺", "₪", "₫", "₴", "฿"};
constexpr std::string_view narrow_space = "\xE2\x80\xAF";

// Each of these takes one part off the number's ends, if it has not been taken before.
bool take_unit(Notation& notation) {
  if (!notation.unit.empty()) return false;
  for (const std::string_view unit : units) {
    if (consume_end(notation.number, unit) || (unit != "%" && consume(notation.number, unit))) {
      consume_end(notation.number, narrow_space);
      notation.unit = unit;
      return true;
    }
  }
  return false;
}

bool take_sign(Notation& notation, bool& has_sign) {
  if (has_sign) return false;
  std::string_view& text = notation.number;
  notation.negative = consume(text, "-") || consume(text, "−") ||
                      (starts_with(text, "(") && consume_end(text, ")") && consume(text, "("));
  has_sign = notation.negative || consume(text, "+");
  return has_sign;
}

}  // namespace

Notation notation_of(std::string_view cell) {
  Notation notation{cell, {}};
  bool has_sign = false;
  while (take_sign(notation, has_sign) || take_unit(notation)) {
    notation.number = trim(notation.number);
  }
  const std::string_view number = notation.number;
  // Accounts show zero as "$ -".
  if (number.empty() && notation.is_money() && notation.negative) return {"0", notation.unit};
  const bool is_marked = !notation.unit.empty() || starts_with(cell, "(");
  if (!is_marked || number.empty() ||
      !(is_digit(number[0]) || number[0] == '.' || number[0] == ',')) {
    return {cell, {}};
  }
  return notation;
}

std::optional<bool> parse_truth(std::string_view cell) {
  const auto is = [&](std::string_view word) {
    constexpr char lower_case = 'a' - 'A';
    return std::equal(word.begin(), word.end(), cell.begin(), cell.end(),
                      [](char letter, char c) { return c == letter || c + lower_case == letter; });
  };
  if (is("true")) return true;
  if (is("false")) return false;
  return std::nullopt;
}

}  // namespace mixqr::io
