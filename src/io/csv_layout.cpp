#include <io/csv_labels.hpp>
#include <io/csv_layout.hpp>
#include <io/csv_numbers.hpp>
#include <io/csv_separator.hpp>
#include <io/csv_start.hpp>
#include <io/text.hpp>

#include <algorithm>

namespace mixqr::io {
namespace {

// numpy.savetxt writes its header as comments. The last that has a word for each column names them,
// unless an earlier one has a name that is asked for.
std::optional<Record> header_in_comments(const Record& first, const CsvOptions& options) {
  std::optional<Record> header;
  std::string_view above = first.text_above;
  for (Index line = first.line - 1; consume_end(above, "\n"); --line) {
    const std::size_t start = above.rfind('\n') + 1;
    std::string_view comment = above.substr(start);
    above.remove_suffix(comment.size());
    comment.remove_prefix(std::min(comment.find_first_not_of("#% \t"), comment.size()));
    for (const char separator : {',', spaces}) {
      Record names;
      if (!Records(comment, separator).next(names) || names.size() != first.size()) continue;
      names.line = line;
      if (holds_wanted_name(names, options)) return names;
      if (!header && (options.header || is_words(names))) header = names;
    }
  }
  return header;
}

// Such as "5%,50%,95%" or "(1),(2)" above plain numbers.
bool differs_in_notation(const Record& first, const Sample& rows) {
  const auto is_dressed = [](std::string_view cell) {
    return looks_like_value(cell) && !looks_like_number(cell);
  };
  const auto has_dressed = [&](const Record& row) {
    return std::any_of(row.cells.begin(), row.cells.end(), is_dressed);
  };
  return std::all_of(first.cells.begin(), first.cells.end(), is_dressed) && !rows.empty() &&
         std::none_of(rows.begin(), rows.end(), has_dressed);
}

// For a table whose first record does not look like names.
void find_doubtful_header(Source& source, Layout& layout, const CsvOptions& options) {
  Records rest = layout.rows;
  Record first;
  rest.next(first);
  const Numbered numbered = is_numbered_header(first, rest, options);
  if (numbered == Numbered::yes) {
    layout = {rest, first, true};
    // With a name among them, it could not have been data.
    if (!std::all_of(first.cells.begin(), first.cells.end(), looks_like_number)) return;
    source.warn({first.line},
                "this line is read as a header that numbers the columns. If it is data, write its "
                "0 as 0e0.");
  } else if (numbered == Numbered::perhaps || differs_in_notation(first, take_sample(rest))) {
    source.warn({first.line},
                "this line is read as data. If it names or numbers the columns, pass --header.");
  }
}

}  // namespace

Layout find_layout(Source& source, std::string_view text, const CsvOptions& options) {
  Layout layout{find_separator(source, text, options), std::nullopt};
  const char separator = layout.rows.separator();
  const Sample sample = take_sample(layout.rows);
  if (sample.empty()) source.fail("the file holds no table. Export it again.");
  const Start start = find_start(sample, separator, options);
  const Record& first = sample[start.record];

  Record record;
  for (std::size_t i = 0; i < start.record; ++i) layout.rows.next(record);
  if (start.record > 0) {
    source.warn({first.line},
                fmt::format("the table starts here. The text above it is skipped, from {}.",
                            quote(*std::find_if(sample[0].cells.begin(), sample[0].cells.end(),
                                                [](auto cell) { return !cell.empty(); }))));
  }
  if (separator == spaces &&
      !(start.is_header && (is_words(first) || holds_wanted_name(first, options)))) {
    layout.header = header_in_comments(first, options);
  }
  if (!layout.header && start.is_header) {
    Record& header = layout.header.emplace();
    layout.rows.next(header);
    consume(header.cells.front(), "# ");  // As numpy.savetxt writes it.
    layout.rows.skip_comments();
    if (lacks_label_cell(header, take_sample(layout.rows), separator)) {
      header.cells.emplace(header.cells.begin());
    }
  }
  layout.rows.skip_comments();
  if (!layout.header && options.holds_observations) find_doubtful_header(source, layout, options);
  return layout;
}

}  // namespace mixqr::io
