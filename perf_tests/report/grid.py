"""The speed grid, as a heat map and as a table."""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

import results
from matplotlib.figure import Figure
from results import Row, Rows, Study, group

NAMES = {"solve": "solve", "deficient": "¾ of full rank", "qr": "QR"}
# The colours saturate at this power of two, either way.
WIDEST_LOG_RATIO = 3


def kind(row: Row) -> str:
    what, _, condition = row.settings["kind"].rpartition("_")
    return " ".join(NAMES.get(word, word) for word in what.split("_")) + f", κ = {condition}"


def ratios(rows: Rows) -> list[float]:
    return [row.figure("speedup") for row in rows]


def mean(rows: Rows) -> float:
    """NaN if a cell failed."""
    return statistics.geometric_mean(ratios(rows))


def by_kind(study: Study) -> dict[str, Rows]:
    """A shape may lack a kind, so the one with most of them gives their order."""
    fullest = max(group(study.rows, results.shape).values(), key=len)
    return {kind(row): [] for row in fullest} | group(study.rows, kind)


def table(title: str, study: Study) -> Iterator[str]:
    lines = [f"### {title}\n", "| Kind | Geometric mean | Worst cell | Under 0.9× |"]
    lines.append("|---|---:|---:|---:|")
    for name, rows in (by_kind(study) | {"**All**": study.rows}).items():
        lost = f"{sum(ratio < 0.9 for ratio in ratios(rows))} of {len(rows)}"
        lines.append(f"| {name} | {mean(rows):.2f}× | {min(ratios(rows)):.2f}× | {lost} |")
    yield "\n".join(lines) + "\n"


def draw(study: Study, path: Path) -> None:
    shapes = list(group(study.rows, results.shape))
    kinds = by_kind(study)
    shades = [[math.nan] * len(shapes) for _ in kinds]
    figure = Figure(figsize=(9, 5.5), dpi=120, layout="constrained")
    axes = figure.subplots()
    for line, rows in enumerate(kinds.values()):
        for row, ratio in zip(rows, ratios(rows), strict=True):
            place = shapes.index(results.shape(row))
            shades[line][place] = math.log2(ratio)
            colour = "white" if abs(math.log2(ratio)) > 2 else "black"
            text = "failed" if row.failed else f"{ratio:.2f}" if ratio < 2 else f"{ratio:.1f}"
            axes.text(place, line, text, ha="center", va="center", color=colour)
    axes.imshow(shades, cmap="RdBu", vmin=-WIDEST_LOG_RATIO, vmax=WIDEST_LOG_RATIO, aspect="auto")
    axes.set_xticks(range(len(shapes)), shapes, fontsize=8)
    axes.set_yticks(range(len(kinds)), list(kinds))
    vendor = "cuSOLVER" if "device" in study.context else "LAPACK"
    title = f"Speed over {vendor}'s fastest route; geometric mean {mean(study.rows):.2f}×"
    figure.suptitle(f"{title}\n{study.machine()}", fontsize=10)
    figure.savefig(path)
