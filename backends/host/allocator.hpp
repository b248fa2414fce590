// Host memory that is quick to get at both ends of the range of sizes.
#pragma once

#include <host/instance.hpp>

#ifdef __linux__
#include <sys/mman.h>
#endif

#include <cstdlib>
#include <memory>
#include <utility>

namespace mixqr::impl::host {

class Allocator {
 public:
  std::shared_ptr<void> allocate(const Instance& exec, const char* label, std::size_t bytes) {
    if (bytes == 0) return nullptr;
    const std::size_t taken = round_up(bytes, cache_line);
    if (taken <= shared_bytes - used_) {
      if (!shared_) shared_ = exec.allocate("mixqr::host::small_arrays", shared_bytes);
      return {shared_, static_cast<char*>(shared_.get()) + std::exchange(used_, used_ + taken)};
    }
    [[maybe_unused]] static const bool is_settled = settle_malloc();
    std::shared_ptr<void> memory = exec.allocate(label, bytes);
    ask_for_huge_pages(memory.get(), bytes);
    return memory;
  }

 private:
  static constexpr std::size_t cache_line = 64;
  // A dozen allocations take as long as solving a small problem, so the first arrays share one.
  // Not under AddressSanitizer, which could then not see their bounds.
#ifdef __SANITIZE_ADDRESS__
  static constexpr std::size_t shared_bytes = 0;
#else
  static constexpr std::size_t shared_bytes = 65536;
#endif

  // glibc returns free memory to the system once there is twice as much as its largest freed block.
  // A small problem's arrays would then be faulted in again by each call, for a third of its time.
  // This block is never touched, and has the effect of any other of its size.
  static bool settle_malloc() {
    void* volatile block = std::malloc(std::size_t{8} << 20);
    std::free(block);
    return true;
  }

  // Faulting in small pages can take longer than the work done on them. This is only advice.
  static void ask_for_huge_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
    constexpr std::size_t huge_page = std::size_t{1} << 21;
    if (std::align(huge_page, huge_page, start, bytes) != nullptr) {
      madvise(start, bytes / huge_page * huge_page, MADV_HUGEPAGE);
    }
#endif
  }

  std::shared_ptr<void> shared_;
  std::size_t used_ = 0;
};

}  // namespace mixqr::impl::host
