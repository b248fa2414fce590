"""The headline rows as Markdown, with a column for each shape."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import grid
import results
from results import Row, Rows, Study, group

Lines = dict[str, list[str]]
Studies = dict[str, Study]


def cells(rows: Rows, figure: str, form: str) -> list[str]:
    return [cell(row, row.figure(figure), form) for row in rows]


def cell(row: Row, value: float, form: str) -> str:
    if row.failed:
        return f"failed: {row.label}"
    return "–" if math.isnan(value) else form.format(value)


def table(title: str, rows: Rows, lines: Lines) -> str:
    shapes = list(group(rows, results.shape))
    body = [["", *shapes], ["---", *["---:"] * len(shapes)]]
    body += [[name, *values] for name, values in lines.items() if set(values) != {"–"}]
    return f"### {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in body)


def details(rows: Rows) -> Lines:
    peer = results.peer(rows[0])
    return {
        f"speed over {peer}": cells(rows, "speedup", "**{:.2f}×**"),
        "mixqr, seconds": cells(rows, "seconds", "{:.3g}"),
        f"{peer}, seconds": cells(rows, "peer_seconds", "{:.3g}"),
        "share of the limit": cells(rows, "share_of_limit", "{:.0%}"),
        "its sgemm rate, Gflop/s": cells(rows, "sgemm_gflops", "{:.0f}"),
        "its read rate, GB/s": cells(rows, "read_gigabytes_per_second", "{:.1f}"),
        "answered by": [row.label for row in rows],
        "passes": cells(rows, "passes", "{:.0f}"),
        "error": cells(rows, "error", "{:.1e}"),
        "loss of orthogonality": cells(rows, "orthogonality", "{:.1e}"),
        "extra memory, MB": cells(rows, "extra_megabytes", "{:.3g}"),
    }


def in_detail(subject: str) -> Callable[[Study], Iterator[str]]:
    def tables(study: Study) -> Iterator[str]:
        for call, rows in group(study.rows, results.call).items():
            yield table(f"{subject}, {results.matrix(rows[0])}: {call}", rows, details(rows))

    return tables


def by_peer(study: Study) -> Iterator[str]:
    for matrix, rows in group(study.rows, results.matrix).items():
        lines = {
            f"speed over {peer}": cells(own, "speedup", "{:.2f}×")
            for peer, own in group(rows, results.peer).items()
        }
        yield table(f"The default solve beside each peer, {matrix}", rows, lines)


def by_rows(study: Study) -> Iterator[str]:
    lines: Lines = {}
    for call, rows in group(study.rows, results.call).items():
        for figure, unit in (("seconds", "seconds"), ("extra_megabytes", "extra MB")):
            few, many = (row.figure(figure) for row in rows)
            lines[f"{call}, {unit}"] = cells(rows, figure, "{:.3g}")
            if few > 0 and many > 0:
                lines[f"{call}, {unit}"][1] += f" ({many / few:.1f}×)"
    yield table("Ten times the rows", study.rows, lines)


def scaling(unit: str, one: Study, two: Study) -> str:
    def gain(figure: str) -> list[str]:
        pairs = zip(one.rows, two.rows, strict=True)
        return [cell(b, a.figure(figure) / b.figure(figure), "{:.2f}×") for a, b in pairs]

    peer = results.peer(two.rows[0])
    lines = {
        f"mixqr, two {unit} over one": gain("seconds"),
        f"{peer}, two {unit} over one": gain("peer_seconds"),
    }
    return table(f"The default solve on two {unit}", two.rows, lines | details(two.rows))


TABLES: dict[str, Callable[[Study], Iterator[str]]] = {
    "drawn": partial(grid.table, "Shapes drawn at random"),
    "grid": partial(grid.table, "The speed grid"),
    "qr": in_detail("QR in float"),
    "solve": in_detail("Least squares in double"),
    "hard": in_detail("Where every Gram matrix fails"),
    "peers": by_peer,
    "small": in_detail("Small problems"),
    "rows": by_rows,
    "units": in_detail("On the host's matrix units"),
}
SCALINGS = {unit: (f"{unit}_1", f"{unit}_2") for unit in ("threads", "ranks")}


def provenance(study: Study) -> str:
    context = study.context
    return (
        f"{study.machine()}; {context['space']}, Kokkos {context['kokkos']}; commit "
        f"{context['commit']}; the median of {context['runs']} or more runs. "
        f"{study.blas_warning()}"
    ).strip() + "\n"


def markdown(studies: Studies) -> str:
    """A directory may hold studies from several runs, so each says where it came from."""
    sections: dict[str, list[str]] = {}
    for name, tables in TABLES.items():
        if name in studies:
            marked = map(studies[name].mark_ratios, tables(studies[name]))
            sections.setdefault(provenance(studies[name]), []).extend(marked)
    for unit, (one, two) in SCALINGS.items():
        if one in studies and two in studies:
            text = studies[two].mark_ratios(scaling(unit, studies[one], studies[two]))
            sections.setdefault(provenance(studies[two]), []).append(text)
    return "\n".join(text for source, texts in sections.items() for text in (source, *texts))
