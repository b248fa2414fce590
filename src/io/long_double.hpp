// NumPy calls every long double of 16 bytes "f16", whatever its machine means by it.
#pragma once

#include <cstdint>
#include <optional>
#include <set>

namespace mixqr::io {

// The 16 bytes as a number, in this machine's byte order.
struct Words {
#if __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
  std::uint64_t low, high;
#else
  std::uint64_t high, low;
#endif
};

// x86's 80 bits. The other six bytes are whatever the memory held.
struct Extended {
  Words words;
  explicit operator double() const;
};

// IEEE binary128, as on AArch64.
struct Quadruple {
  Words words;
  explicit operator double() const;
};

enum class LongDouble { extended, quadruple };

// Tells the kind from the values: read as the wrong one, they are malformed or absurd.
class LongDoubleDetector {
 public:
  void see(const char* bytes);
  // Nothing if both kinds fit, or neither.
  std::optional<LongDouble> decide() const;

 private:
  struct Evidence {
    bool malformed = false;
    bool absurd = false;  // Beyond the range of a double.
    // The first few different values that are neither of those, nor zero.
    std::set<std::uint64_t> ordinary;

    void see(int exponent, std::uint64_t value);
  };

  Evidence extended_;
  Evidence quadruple_;
  bool all_zero_ = true;
  bool all_pairs_ = true;
};

}  // namespace mixqr::io
