#include <io/format.hpp>
#include <io/text.hpp>

#include <filesystem>

namespace mixqr::io {

std::string extension_of(const std::string& path) {
  return fold_case(std::filesystem::path(path).extension().string());
}

Format format_of(const std::string& path) {
  const std::string extension = extension_of(path);
  if (extension == ".mtx") return Format::matrix_market;
  if (extension == ".npy") return Format::npy;
  if (extension == ".csv") return Format::csv;
  fail("{}: the extension gives an output's format, and must be .mtx, .npy or .csv", path);
}

void refuse_other_format(Source& source) {
  const std::string head = source.head(npy_magic.size());
  if (starts_with(head, npy_magic)) source.fail("this is a NumPy file. Rename it to .npy.");
  if (starts_with(head, gzip_magic)) {
    source.fail("the file is compressed twice. Unpack it once with gunzip.");
  }
  if (starts_with(head, zip_magic)) {
    source.fail(
        "this is a zip archive. Rename it to .npz if NumPy wrote it, and export a workbook, such "
        "as .xlsx, as CSV.");
  }
}

}  // namespace mixqr::io
