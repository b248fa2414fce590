#include <loaded_blas.hpp>

#include <dlfcn.h>
#include <strings.h>

#include <algorithm>
#include <array>
#include <initializer_list>

namespace mixqr::impl::loaded_blas {
namespace {

template <class Function>
Function* find_function(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

// Whether a library or one that it needs has the symbol. A program cannot be opened, and may.
bool loads(const std::string& path, const char* symbol) {
  void* library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return true;
  const bool has_it = dlsym(library, symbol) != nullptr;
  dlclose(library);
  return has_it;
}

bool runs_kernels_for(std::initializer_list<const char*> cores) {
  static const auto core = find_function<const char*()>("openblas_get_corename");
  return core != nullptr && std::any_of(cores.begin(), cores.end(), [](const char* name) {
           return strcasecmp(name, core()) == 0;
         });
}

}  // namespace

bool fails_on_rows(std::int64_t rows) {
  return rows > std::int64_t{1} << 21 &&
         runs_kernels_for({"Prescott", "Core2", "Penryn", "Dunnington", "Atom", "Nano", "Opteron",
                           "Opteron_SSE3", "Barcelona", "Bobcat"});
}

bool nests_in_threads() {
  constexpr int built_on_pthreads = 1;
  static const auto threading = find_function<int()>("openblas_get_parallel");
  static const auto threads = find_function<int()>("openblas_get_num_threads");
  return threading == nullptr || threading() != built_on_pthreads || threads() == 1;
}

std::string description() {
  // Several libraries may be loaded; the one that counts is the one that provides dgemm.
  Dl_info origin{};
  const bool found = dladdr(dlsym(RTLD_DEFAULT, "dgemm_"), &origin) != 0;
  const std::string path = found ? origin.dli_fname : "";
  const auto mkl = find_function<void(char*, int)>("MKL_Get_Version_String");
  if (mkl != nullptr && path.find("mkl") != std::string::npos) {
    std::array<char, 256> text{};
    mkl(text.data(), text.size() - 1);
    const std::string padded = text.data();
    return padded.substr(0, padded.find_last_not_of(' ') + 1);
  }
  const auto openblas = find_function<const char*()>("openblas_get_config");
  if (openblas != nullptr && (!found || loads(path, "openblas_get_config"))) return openblas();
  return found ? path : "linked statically";
}

}  // namespace mixqr::impl::loaded_blas
