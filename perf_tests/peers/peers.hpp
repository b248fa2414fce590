// What mixqr is compared with. Each peer gets its input column-major, in its own precision and in
// its own memory, and its best workspace, all outside its time.
#pragma once

#include "contender.hpp"

#include <vector>

namespace mixqr::perf {

struct Peer {
  std::string name = "none";
  Task task = Task::solve;
  std::string place;  // "host", or the name of a device's execution space.
  Precision precision = Precision::automatic;
  std::vector<Factory> candidates;  // The fastest one counts.
};

// Those that this build has, the usual ones first.
std::vector<Peer> single_process_peers();

// Every way through LAPACK that may be the fastest for this problem.
std::vector<Factory> lapack_routes(const Problem& problem, bool is_deficient);

// The GPU and its libraries, or empty in a build without CUDA.
std::string describe_device();

// Kokkos then cannot start, even for work on the host.
bool device_is_missing();

// Each is defined only where its library was found.
std::vector<Peer> lapack_peers();
std::vector<Peer> cusolver_peers();
std::string describe_cuda();
bool has_cuda_device();
Peer eigen_peer();
Peer scalapack_peer(int ranks);

}  // namespace mixqr::perf
