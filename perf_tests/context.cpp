#include "context.hpp"

#include <commit.hpp>
#include <mixqr/build_info.hpp>

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>

namespace mixqr::perf {
namespace {

std::string processor() {
  std::ifstream cpuinfo("/proc/cpuinfo");
  for (std::string line; std::getline(cpuinfo, line);) {
    if (line.rfind("model name", 0) == 0) return line.substr(line.find(':') + 2);
  }
  return "unknown";
}

// LD_PRELOAD and the system's alternatives can each replace the library that was linked.
std::string file_that_defines(const char* symbol) {
  Dl_info found{};
  if (dladdr(dlsym(RTLD_DEFAULT, symbol), &found) == 0) return "linked statically";
  return std::filesystem::weakly_canonical(found.dli_fname).filename().string();
}

}  // namespace

std::map<std::string, std::string> describe_run(const Plan& plan, const World& world) {
  const BuildInfo build = build_info();
  std::map<std::string, std::string> context{{"mixqr", build.version},
                                             {"commit", commit},
                                             {"compiler", compiler},
                                             {"kokkos", build.kokkos},
                                             {"backends", build.backends},
                                             {"blas", build.blas},
                                             {"blas_file", file_that_defines("sgemm_")},
                                             {"lapack_file", file_that_defines("dgels_")},
                                             {"processor", processor()},
                                             {"space", plan.space.name},
                                             {"threads", std::to_string(plan.space.concurrency())},
                                             {"ranks", std::to_string(world.size)},
                                             {"runs", std::to_string(plan.protocol.runs)}};
  if (!build.blas_warning.empty()) context["blas_warning"] = build.blas_warning;
  if (plan.space.name == "Cuda") context["device"] = describe_device();
  for (const char* name :
       {"OMP_NUM_THREADS", "OMP_PROC_BIND", "OMP_PLACES", "OMP_WAIT_POLICY", "OPENBLAS_NUM_THREADS",
        "OPENBLAS_CORETYPE", "MKL_NUM_THREADS", "MKL_THREADING_LAYER"}) {
    if (const char* value = std::getenv(name)) context[name] = value;
  }
  return context;
}

const char* ratio_mark() {
  static const bool is_flattered = !build_info().blas_warning.empty();
  return is_flattered ? "*" : "";
}

void warn_of_slow_blas() {
  const std::string warning = build_info().blas_warning;
  if (warning.empty()) return;
  std::printf("Warning: %s\nThe ratios marked * are no fair comparison.\n", warning.c_str());
}

}  // namespace mixqr::perf
