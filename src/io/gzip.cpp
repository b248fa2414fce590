#include <io/unpack.hpp>

#include <zlib.h>

namespace mixqr::io {

Source gunzip(Source& source, double memory_limit) {
  constexpr int gzip_wrapper = 16;
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + gzip_wrapper) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> closer(&stream, inflateEnd);

  Gathered contents(source.name(), memory_limit);
  std::string packed(piece_size, '\0');
  std::string unpacked(piece_size, '\0');
  Index offset = 0;
  for (int status = Z_OK;;) {
    if (stream.avail_in == 0 && offset < source.size()) {
      stream.avail_in = std::min(piece_size, source.size() - offset);
      stream.next_in = reinterpret_cast<Bytef*>(packed.data());
      source.read(offset, stream.avail_in, packed.data());
      offset += stream.avail_in;
      source.advance(static_cast<double>(offset) / static_cast<double>(source.size()));
    }
    // Files may be joined end to end, and padded with zeros.
    if (status == Z_STREAM_END) {
      if (stream.avail_in == 0) return contents.finish();
      if (*stream.next_in == 0) {
        ++stream.next_in;
        --stream.avail_in;
        continue;
      }
      inflateReset(&stream);
    }
    stream.avail_out = piece_size;
    stream.next_out = reinterpret_cast<Bytef*>(unpacked.data());
    status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_MEM_ERROR) throw std::bad_alloc();
    if (status == Z_BUF_ERROR) source.fail("the compressed file is cut off. Copy it again.");
    if (status != Z_OK && status != Z_STREAM_END) {
      source.fail("the compressed file is damaged ({}). Copy it again.",
                  stream.msg ? stream.msg : zError(status));
    }
    contents.append(unpacked.data(), piece_size - stream.avail_out);
    check_expansion(source, static_cast<double>(offset), static_cast<double>(contents.size()));
  }
}

}  // namespace mixqr::io
