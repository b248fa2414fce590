#pragma once

#include <io/csv.hpp>
#include <mixqr/options.hpp>

#include <string>

namespace mixqr::cli {

// What the command line asks for. A path that was not given is empty.
struct Request {
  enum class Action { print_text, solve, qr };

  Action action = Action::print_text;
  std::string text;  // Of --help or --version.
  std::string a, b;
  // A file. A column goes to `csv`.
  std::string weights;
  // Each a file, or a list of numbers.
  std::string c, d, lower, upper;
  std::string x, q, r;
  io::CsvOptions csv;
  SolveOptions solve;
  QrOptions qr;
  bool free_intercept = false;
  bool errors = false;
  bool json = false;
  bool progress = true;

  std::vector<std::string> inputs() const { return {a, b, weights, c, d, lower, upper}; }
};

// Throws io::Error for wrong usage.
Request parse_arguments(int argc, const char* const* argv);

}  // namespace mixqr::cli
