// The Network over MPI.
#include <mixqr/comm/network.hpp>
#include <mixqr/communicator.hpp>

#if defined(OPEN_MPI) && __has_include(<mpi-ext.h>)
#include <mpi-ext.h>
#endif

#include <algorithm>
#include <array>
#include <stdexcept>
#include <string>

namespace mixqr {
namespace {

void check(int status) {
  if (status == MPI_SUCCESS) return;
  std::array<char, MPI_MAX_ERROR_STRING> text{};
  int length = 0;
  MPI_Error_string(status, text.data(), &length);
  throw std::runtime_error("mixqr: MPI failed: " + std::string(text.data(), length));
}

bool is_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

// call(pointer, count) on pieces whose counts fit an int.
template <class T, class Call>
void in_pieces(T* data, std::size_t count, const Call& call) {
  constexpr std::size_t piece = std::size_t{1} << 27;
  for (std::size_t done = 0; done < count; done += piece) {
    check(call(data + done, static_cast<int>(std::min(piece, count - done))));
  }
}

class MpiNetwork : public impl::Network {
 public:
  explicit MpiNetwork(MPI_Comm comm) {
    if (!is_running()) throw std::invalid_argument("mixqr: comm was given, but MPI is not running");
    if (comm == MPI_COMM_NULL) throw std::invalid_argument("mixqr: comm is MPI_COMM_NULL");
    int is_inter = 0;
    check(MPI_Comm_test_inter(comm, &is_inter));
    if (is_inter != 0) throw std::invalid_argument("mixqr: comm is an intercommunicator");
    check(MPI_Comm_rank(comm, &rank_));
    check(MPI_Comm_size(comm, &size_));
    check(MPI_Comm_dup(comm, &comm_));
  }

  MpiNetwork(const MpiNetwork&) = delete;
  MpiNetwork& operator=(const MpiNetwork&) = delete;

  ~MpiNetwork() override {
    if (is_running()) MPI_Comm_free(&comm_);
  }

  int rank() const override { return rank_; }
  int size() const override { return size_; }

  bool accepts_device_memory() const override {
#if defined(MIXQR_DEVICE_IS_CUDA) && defined(MPIX_CUDA_AWARE_SUPPORT) && MPIX_CUDA_AWARE_SUPPORT
    return MPIX_Query_cuda_support() == 1;
#else
    return false;
#endif
  }

  void sum(float* values, std::size_t count) override { sum(values, count, MPI_FLOAT); }
  void sum(double* values, std::size_t count) override { sum(values, count, MPI_DOUBLE); }

  void broadcast(void* data, std::size_t bytes, int from) override {
    in_pieces(static_cast<char*>(data), bytes, [&](char* piece, int count) {
      return MPI_Bcast(piece, count, MPI_BYTE, from, comm_);
    });
  }

  void gather(const void* own, std::size_t bytes, void* all) override {
    const auto count = static_cast<int>(bytes);
    check(MPI_Allgather(own, count, MPI_BYTE, all, count, MPI_BYTE, comm_));
  }

  void send(const void* data, std::size_t bytes, int to) override {
    in_pieces(static_cast<const char*>(data), bytes, [&](const char* piece, int count) {
      return MPI_Send(piece, count, MPI_BYTE, to, 0, comm_);
    });
  }

  void receive(void* data, std::size_t bytes, int from) override {
    in_pieces(static_cast<char*>(data), bytes, [&](char* piece, int count) {
      return MPI_Recv(piece, count, MPI_BYTE, from, 0, comm_, MPI_STATUS_IGNORE);
    });
  }

 private:
  template <class T>
  void sum(T* values, std::size_t size, MPI_Datatype type) {
    in_pieces(values, size, [&](T* piece, int count) {
      return MPI_Allreduce(MPI_IN_PLACE, piece, count, type, MPI_SUM, comm_);
    });
  }

  MPI_Comm comm_ = MPI_COMM_NULL;
  int rank_ = 0;
  int size_ = 1;
};

}  // namespace

Communicator::Communicator(MPI_Comm comm) : network_(std::make_shared<MpiNetwork>(comm)) {}

}  // namespace mixqr
