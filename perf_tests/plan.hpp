// What the command line asks for: a row for each shape, matrix, variant and peer.
#pragma once

#include "library.hpp"
#include "peers/peers.hpp"
#include "timing.hpp"

#include <mixqr_support/matrices.hpp>

#include <optional>

namespace CLI {
class App;
}

namespace mixqr::perf {

struct Shape {
  Index rows = 0;
  Index columns = 0;
};

struct Plan {
  Task task = Task::solve;
  Precision type = Precision::fp64;
  Space space;
  std::vector<Shape> shapes;
  std::vector<support::MatrixKind> matrices;
  std::optional<double> residual;  // Without it, b is uniform on (-1, 1).
  std::vector<Variant> variants;
  std::vector<Peer> peers;
  Protocol protocol;
  bool trust_peers = false;
  bool roofline = false;
  std::string json;
};

// From MxN. Throws std::invalid_argument.
Shape read_shape(const std::string& word);

// The flags that say how long to time, and where to write.
void add_protocol(CLI::App& app, Plan& plan);

// Empty when the command line was answered, as --help is. Throws std::invalid_argument.
std::optional<Plan> read_plan(int argc, char** argv, const std::vector<Peer>& peers);

}  // namespace mixqr::perf
