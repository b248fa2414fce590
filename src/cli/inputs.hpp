#pragma once

#include <cli/arguments.hpp>
#include <cli/console.hpp>
#include <cli/sheet.hpp>
#include <cli/team.hpp>

#include <optional>

namespace mixqr::cli {

template <class T>
struct Problem {
  // This process's rows. b is empty for qr.
  io::Matrix<T> a;
  io::Matrix<T> b;
  io::Index total_rows = 0;
  // Of A's columns, if its file gives them.
  std::vector<std::string> names;
  std::vector<std::string> warnings;
};

// The files of a request. All are opened before any is read, so that a wrong name shows at once.
class Inputs {
 public:
  Inputs(const Request& request, const Team& team, ProgressLine& progress);

  // Only if every file is, so that no input is rounded.
  bool is_float32();

  // Can be called once.
  template <class T>
  Problem<T> read();

 private:
  std::optional<io::Input> open(const std::string& argument,
                                std::vector<std::string> usual_arrays) const;
  template <class T>
  Sheet<T> take(std::optional<io::Input>& input, const std::string& role, const io::CsvOptions& csv,
                io::Share share);

  io::CsvOptions csv_;
  const Team& team_;
  ProgressLine& progress_;
  std::optional<io::Input> a_;
  std::optional<io::Input> b_;
};

}  // namespace mixqr::cli
