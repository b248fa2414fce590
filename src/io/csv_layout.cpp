#include <io/csv_columns.hpp>
#include <io/csv_layout.hpp>
#include <io/csv_numbers.hpp>
#include <io/csv_separator.hpp>
#include <io/number.hpp>
#include <io/text.hpp>

#include <algorithm>

namespace mixqr::io {
namespace {

Index count_numbers(const Record& record) {
  return std::count_if(record.cells.begin(), record.cells.end(), looks_like_number);
}

// Such as "NA", "5 kg" or "1+2j", but not "2nd".
bool looks_like_faulty_value(std::string_view cell) {
  const std::string_view first_word = cell.substr(0, cell.find(' '));
  return is_missing_value(cell) || is_complex(cell) || looks_like_number(first_word) ||
         (std::any_of(cell.begin(), cell.end(), is_digit) &&
          cell.find_first_not_of("0123456789+-.,eE%$()") == cell.npos);
}

// A row of faulty values is data, and must not pass for names.
bool is_words(const Record& record) {
  return count_numbers(record) == 0 &&
         !std::all_of(record.cells.begin(), record.cells.end(), looks_like_faulty_value);
}

// The median, over the records that hold a number. Zero if there are none.
template <class Measure>
Index typical(const Sample& sample, Measure measure) {
  std::vector<Index> values;
  for (const Record& record : sample) {
    if (count_numbers(record) > 0) values.push_back(std::invoke(measure, record));
  }
  std::sort(values.begin(), values.end());
  return values.empty() ? 0 : values[values.size() / 2];
}

bool holds_wanted_name(const Record& record, const CsvOptions& options) {
  std::vector<std::string> wanted = split_lists(options.columns);
  if (options.response) wanted.push_back(*options.response);
  for (std::string& name : wanted) name = fold_case(trim(name));
  std::sort(wanted.begin(), wanted.end());
  return std::any_of(record.cells.begin(), record.cells.end(), [&](std::string_view cell) {
    return !cell.empty() && !looks_like_number(cell) &&
           std::binary_search(wanted.begin(), wanted.end(), fold_case(to_name(cell)));
  });
}

// Where the table starts in the sample, and whether it starts with names.
struct Start {
  std::size_t record = 0;
  bool is_header = false;
};

Start find_start(const Sample& sample, const CsvOptions& options) {
  const Index numbers = typical(sample, count_numbers);
  if (numbers == 0) return {0, is_words(sample[0])};
  const Index width = typical(sample, &Record::filled);
  // A single cell above several columns is a title. One name may be missing, above row labels.
  const auto spans = [&](const Record& record) {
    return record.filled() > 1 || width == 1 ||
           (width == 2 && record.size() == 2 && record.cells[0].empty());
  };

  std::size_t data = 0;
  while (2 * count_numbers(sample[data]) <= numbers) ++data;
  for (std::size_t i = data; i-- > 0;) {
    if (spans(sample[i]) && holds_wanted_name(sample[i], options)) return {i, true};
  }
  // Only now, since a row's label may repeat a column's name.
  if (holds_wanted_name(sample[data], options)) return {data, true};
  // Lines between the header and the data are data too, so that their faults are reported.
  for (std::size_t i = data; i-- > 0;) {
    if (!is_words(sample[i]) || !spans(sample[i])) continue;
    if (!options.header || sample[i].filled() >= width - 1) return {i, true};
  }
  const auto is_title = [&](const Record& record) {
    return is_words(record) || (record.size() == 1 && width > 1 && count_numbers(record) == 0);
  };
  std::size_t first = data;
  while (first > 0 && !is_title(sample[first - 1])) --first;
  return {first, options.header};
}

// pandas names columns 0, 1, 2 and so on, unless it is told otherwise.
bool looks_like_numbered_header(const Record& first, const Record& second) {
  for (Index j = 0; j < first.size(); ++j) {
    if (first.cells[j] != std::to_string(j)) return false;
  }
  return std::none_of(second.cells.begin(), second.cells.end(),
                      [](std::string_view cell) { return parse_count(cell).has_value(); });
}

}  // namespace

Layout find_layout(Source& source, std::string_view text, const CsvOptions& options) {
  Layout layout{find_separator(source, text, options), std::nullopt};
  const Sample sample = take_sample(layout.rows);
  if (sample.empty()) source.fail("the file holds no table. Export it again.");
  const Start start = find_start(sample, options);

  Record record;
  for (std::size_t i = 0; i < start.record; ++i) layout.rows.next(record);
  if (start.record > 0) {
    source.warn({sample[start.record].line},
                fmt::format("the table starts here. The text above it is skipped, from {}.",
                            quote(*std::find_if(sample[0].cells.begin(), sample[0].cells.end(),
                                                [](auto cell) { return !cell.empty(); }))));
  }
  if (start.is_header) {
    layout.rows.next(layout.header.emplace());
    consume(layout.header->cells.front(), "# ");  // As numpy.savetxt writes it.
  } else if (start.record + 1 < sample.size() &&
             looks_like_numbered_header(sample[start.record], sample[start.record + 1])) {
    source.warn({sample[start.record].line},
                "this line is read as data. If it numbers the columns, pass --header.");
  }
  return layout;
}

}  // namespace mixqr::io
