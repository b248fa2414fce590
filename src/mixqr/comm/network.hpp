// Messages between the processes that hold A's rows, as the library sees them.
#pragma once

#include <cstddef>
#include <string>

namespace mixqr::impl {

class Network {
 public:
  virtual ~Network() = default;

  virtual int rank() const = 0;
  virtual int size() const = 0;
  virtual bool accepts_device_memory() const = 0;

  virtual void sum(float* values, std::size_t count) = 0;
  virtual void sum(double* values, std::size_t count) = 0;
  virtual void broadcast(void* data, std::size_t bytes, int from) = 0;
  // `all` gets every rank's bytes, in rank order.
  virtual void gather(const void* own, std::size_t bytes, void* all) = 0;
  virtual void send(const void* data, std::size_t bytes, int to) = 0;
  virtual void receive(void* data, std::size_t bytes, int from) = 0;
};

// Throws std::invalid_argument with the first rank's complaint, if any has one.
void raise_together(Network* network, const std::string& complaint);

}  // namespace mixqr::impl
