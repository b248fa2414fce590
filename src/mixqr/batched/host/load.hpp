// Brings a group of problems from any layout into the lanes.
#pragma once

#include <mixqr/batched/host/groups.hpp>
#include <mixqr/batched/host/lanes.hpp>

#include <utility>

namespace mixqr::impl::batched::MIXQR_ISA {

using host::MIXQR_ISA::load_doubles;

// The problems in the lanes of a Work. Those past `count` repeat another.
struct Group {
  Index problems[lanes];
  int count;
  Lanes rows;
};

// Fills lines of `length` values, one after another.
struct Cursor {
  Lanes* line;
  Index length, along, across;
  Index place = 0;

  MIXQR_INLINED void put(Lanes value) {
    line[place * along] = value;
    if (++place < length) return;
    place = 0;
    line += across;
  }
};

template <class T, int... Lane>
MIXQR_INLINED Lanes gather(const T* first, const Index* offsets,
                           std::integer_sequence<int, Lane...> /*lanes*/) {
  return Doubles{first[offsets[Lane]]...};
}

// Entries that are `step` apart, of problems that are `offsets` from the first.
template <class T>
MIXQR_INLINED void load_line(const T* entries, Index count, Index step, const Index* offsets,
                             Index to_next_group, Cursor& to) {
  Index i = 0;
  for (; step == 1 && i + lanes <= count; i += lanes) {
    Doubles square[lanes];
#pragma GCC unroll 8
    for (int lane = 0; lane < lanes; ++lane) {
      square[lane] = load_doubles(entries + offsets[lane] + i);
      __builtin_prefetch(entries + offsets[lane] + i + to_next_group, 0, 2);
    }
    host::MIXQR_ISA::transpose<double>(square);
#pragma GCC unroll 8
    for (const Doubles values : square) to.put(values);
  }
  for (; i < count; ++i) {
    to.put(gather(entries + i * step, offsets, std::make_integer_sequence<int, lanes>()));
  }
}

// Into columns that are `leading` apart, in the order in which the entries lie.
template <class T>
void load(const Array<const T>& from, const Group& group, int height, Lanes* to, int leading) {
  const Index width = from.extents[2];
  if (height == 0 || width == 0) return;
  const bool is_by_rows = from.is_by_rows();
  Cursor cursor = is_by_rows ? Cursor{to, width, leading, 1} : Cursor{to, height, 1, leading};
  const Index step = from.strides[is_by_rows ? 2 : 1];
  const Index line_step = from.strides[is_by_rows ? 1 : 2];
  // Lines that follow each other without a gap are read as one.
  const Index length = line_step == cursor.length * step ? height * width : cursor.length;
  Index offsets[lanes];
  for (int lane = 0; lane < lanes; ++lane) {
    offsets[lane] = (group.problems[lane] - group.problems[0]) * from.strides[0];
  }
  for (Index line = 0; line * length < height * width; ++line) {
    load_line(&from(group.problems[0]) + line * line_step, length, step, offsets,
              lanes * from.strides[0], cursor);
  }
}

// groups_in_a_run groups of adjacent problems, into as many Works that follow each other.
template <class T>
void load_run(const Array<const T>& from, Index first, const Work<Lanes>& w) {
  const Index size = w.size();
  const bool looks_ahead = size <= 1024;  // A larger run would push this one out of the cache.
  for (int j = 0; j < w.n; ++j) {
    for (int i = 0; i < w.m; ++i) {
      const T* entries = &from(first, i, j);
      Lanes* to = &w(i, j);
      for (int g = 0; g < groups_in_a_run; ++g) {
        to[g * size] = load_doubles(entries + g * lanes);
        if (looks_ahead) __builtin_prefetch(entries + (groups_in_a_run + g) * lanes, 0, 2);
      }
    }
  }
}

}  // namespace mixqr::impl::batched::MIXQR_ISA
