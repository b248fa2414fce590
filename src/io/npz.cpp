#include <io/text.hpp>
#include <io/unpack.hpp>

#include <minizip/unzip.h>

#include <map>

namespace mixqr::io {
namespace {

// A Source as the file that minizip reads. No exception may pass through its C frames.
struct Cursor {
  Source& source;
  ZPOS64_T offset = 0;

  zlib_filefunc64_def functions() {
    zlib_filefunc64_def table{};
    table.opaque = this;
    table.zopen64_file = [](voidpf self, const void*, int) { return self; };
    table.zread_file = [](voidpf self, voidpf, void* bytes, uLong count) {
      return static_cast<Cursor*>(self)->read(static_cast<char*>(bytes), count);
    };
    table.ztell64_file = [](voidpf self, voidpf) { return static_cast<Cursor*>(self)->offset; };
    table.zseek64_file = [](voidpf self, voidpf, ZPOS64_T distance, int origin) {
      return static_cast<Cursor*>(self)->seek(distance, origin);
    };
    table.zclose_file = [](voidpf, voidpf) { return 0; };
    table.zerror_file = [](voidpf, voidpf) { return 1; };  // Asked only after a short read.
    return table;
  }

  ZPOS64_T size() const { return source.size(); }

  uLong read(char* bytes, uLong count) noexcept {
    if (offset > size() || count > size() - offset) return 0;
    try {
      source.read(static_cast<Index>(offset), static_cast<Index>(count), bytes);
    } catch (const std::exception&) {
      return 0;
    }
    offset += count;
    return count;
  }

  long seek(ZPOS64_T distance, int origin) {
    if (origin != ZLIB_FILEFUNC_SEEK_CUR) offset = origin == ZLIB_FILEFUNC_SEEK_END ? size() : 0;
    offset += distance;
    return 0;
  }
};

struct Member {
  unz_file_info64 info{};
  unz64_file_pos place{};
};

// By name, without ".npy".
using Arrays = std::map<std::string, Member>;

void check(const Source& archive, bool is_sound) {
  if (is_sound) return;
  archive.fail("the archive is damaged or cut off. Save it again with numpy.savez.");
}

Arrays list_arrays(const Source& archive, unzFile zip) {
  constexpr std::size_t longest_name = 0xFFFF;
  Arrays arrays;
  std::string buffer(longest_name, '\0');
  for (int status = unzGoToFirstFile(zip); status != UNZ_END_OF_LIST_OF_FILE;
       status = unzGoToNextFile(zip)) {
    Member member;
    check(archive, status == UNZ_OK && unzGetFilePos64(zip, &member.place) == UNZ_OK);
    check(archive, unzGetCurrentFileInfo64(zip, &member.info, buffer.data(), buffer.size(), nullptr,
                                           0, nullptr, 0) == UNZ_OK);
    std::string_view name(buffer.data(), member.info.size_filename);
    if (consume_end(name, ".npy")) arrays[std::string(name)] = member;
  }
  if (arrays.empty()) {
    archive.fail(
        "this zip archive holds no NumPy array. Export a workbook, such as .xlsx, as CSV.");
  }
  return arrays;
}

std::string choose(const Source& archive, const Arrays& arrays,
                   const std::optional<std::string>& name, const std::vector<std::string>& usual) {
  std::vector<std::string> names;
  std::vector<std::string> matches;
  for (const auto& [other, member] : arrays) {
    if (other == name) return other;
    names.push_back(other);
    if (name ? fold_case(other) == fold_case(*name)
             : arrays.size() == 1 || std::count(usual.begin(), usual.end(), other) > 0) {
      matches.push_back(other);
    }
  }
  if (matches.size() == 1) return matches.front();
  if (name) archive.fail("there is no array {}. Give one of {}.", quote(*name), quote_all(names));
  archive.fail("the archive holds the arrays {}. Name one, as in {}:{}.", quote_all(names),
               is_whole_archive(archive.name()) ? archive.name() : "FILE.npz", names.front());
}

}  // namespace

Source extract_array(Source& archive, const std::optional<std::string>& name,
                     const InputOptions& options) {
  Cursor cursor{archive};
  zlib_filefunc64_def functions = cursor.functions();
  const std::unique_ptr<void, decltype(&unzClose)> zip(unzOpen2_64("", &functions), unzClose);
  check(archive, zip != nullptr);
  const Arrays arrays = list_arrays(archive, zip.get());
  const std::string chosen = choose(archive, arrays, name, options.usual_arrays);
  const auto& [info, place] = arrays.at(chosen);

  if ((info.flag & 1) != 0 ||
      (info.compression_method != 0 && info.compression_method != Z_DEFLATED)) {
    archive.fail("the archive is encrypted, or not packed as NumPy does it. Unpack it first.");
  }
  // minizip gives no more bytes than the directory states.
  const auto size = static_cast<double>(info.uncompressed_size);
  check_expansion(archive, static_cast<double>(std::min(info.compressed_size, cursor.size())),
                  size);
  archive.require_room("the array " + quote(chosen), size);
  check(archive, unzGoToFilePos64(zip.get(), &place) == UNZ_OK);
  check(archive, unzOpenCurrentFile(zip.get()) == UNZ_OK);

  Gathered contents(archive.name() + ':' + chosen, options.memory_limit);
  std::string piece(piece_size, '\0');
  while (const int count = unzReadCurrentFile(zip.get(), piece.data(), piece_size)) {
    check(archive, count > 0);
    contents.append(piece.data(), count);
    archive.advance(static_cast<double>(contents.size()) / size);
  }
  // Closing compares the checksum, but only of a member that was read to its stated end.
  check(archive, static_cast<ZPOS64_T>(contents.size()) == info.uncompressed_size);
  check(archive, unzCloseCurrentFile(zip.get()) == UNZ_OK);
  return contents.finish();
}

}  // namespace mixqr::io
