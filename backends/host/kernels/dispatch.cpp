#include <host/amx.hpp>
#include <host/vnni.hpp>

#include <cstdlib>
#include <stdexcept>
#include <string>

namespace mixqr::impl::host {

namespace baseline {
extern const InstructionSet table;
}
namespace avx2 {
extern const InstructionSet table;
}
namespace avx512 {
extern const InstructionSet table;
}
namespace vnni {
extern const VnniKernels products;
}

namespace {

std::string read_limit() {
  const char* setting = std::getenv("MIXQR_ISA");
  std::string limit = setting != nullptr && *setting != '\0' ? setting : "amx";
  if (limit != "amx" && limit != "avx512" && limit != "avx2" && limit != "baseline") {
    throw std::invalid_argument("mixqr: MIXQR_ISA is \"" + limit +
                                "\", and can be amx, avx512, avx2 or baseline");
  }
  return limit;
}

const InstructionSet& choose() {
  [[maybe_unused]] const std::string limit = read_limit();
#ifdef MIXQR_X86_KERNELS
  if (limit != "baseline" && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return limit != "avx2" && __builtin_cpu_supports("avx512f") ? avx512::table : avx2::table;
  }
#endif
  return baseline::table;
}

}  // namespace

bool may_use_amx() { return read_limit() == "amx"; }

const InstructionSet& instruction_set() {
  static const InstructionSet& chosen = choose();
  return chosen;
}

const VnniKernels* vnni_kernels() {
#ifdef MIXQR_X86_KERNELS
  if (&instruction_set() == &avx512::table && __builtin_cpu_supports("avx512vnni")) {
    return &vnni::products;
  }
#endif
  return nullptr;
}

}  // namespace mixqr::impl::host
