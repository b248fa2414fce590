"""Reads the JSON that mixqr_perf writes."""

import json
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Row:
    settings: dict[str, str]
    figures: dict[str, float]
    label: str
    failed: bool

    def figure(self, name: str) -> float:
        """NaN where the row has no such figure, as a failed row has none."""
        return self.figures.get(name, math.nan)


Rows = list[Row]


@dataclass(frozen=True)
class Study:
    name: str
    context: dict[str, str]
    rows: Rows

    def machine(self) -> str:
        context = self.context
        threads = context["threads"] + (" thread" if context["threads"] == "1" else " threads")
        # After its version, a BLAS lists how it was built.
        blas = re.sub(r"(\d+(\.\d+)+).*", r"\1", context["blas"])
        host = f"{context['processor']}, {threads}, {blas}"
        if self.blas_warning():
            host += " († misconfigured: the ratios are no fair comparison)"
        return context.get("device", host)

    def blas_warning(self) -> str:
        """Empty where the BLAS is sound, or where the peers run on a device."""
        return "" if "device" in self.context else self.context.get("blas_warning", "")

    def mark_ratios(self, text: str) -> str:
        return re.sub(r"(?<=\d)×", "×†", text) if self.blas_warning() else text


def read_row(entry: dict[str, object]) -> Row:
    parts = (part.partition(":") for part in str(entry["name"]).split("/"))
    failed = bool(entry.get("error_occurred"))
    figures = {key: float(value) for key, value in entry.items() if isinstance(value, int | float)}
    return Row(
        settings={key: value for key, _, value in parts},
        figures={} if failed else figures,
        label=str(entry.get("error_message", entry.get("label", ""))),
        failed=failed,
    )


def read_study(directory: Path, name: str) -> Study | None:
    path = directory / f"{name}.json"
    if not path.exists():
        return None
    content = json.loads(path.read_text(encoding="utf-8"))
    return Study(name, content["context"], [read_row(entry) for entry in content["benchmarks"]])


def group(rows: Iterable[Row], key: Callable[[Row], str]) -> dict[str, Rows]:
    """In the order in which the rows were run."""
    groups: dict[str, Rows] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return groups


def shape(row: Row) -> str:
    return row.settings["shape"].replace("x", " × ")


def matrix(row: Row) -> str:
    names = {"uniform_01": "uniform (0, 1)", "uniform_11": "uniform (−1, 1)"}
    return names.get(row.settings["matrix"], row.settings["matrix"].replace("_", " "))


def condition(row: Row) -> str:
    return row.settings["matrix"].rpartition("_")[2]


def peer(row: Row) -> str:
    names = {"blocked_fp16": "blocked Householder, fp16 update", "sgeqrf": "sgeqrf (no Q)"}
    return names.get(row.settings["peer"], row.settings["peer"].replace("+", " + "))


def call(row: Row) -> str:
    """How mixqr was called, naming only what differs from the defaults."""
    settings = row.settings
    words = [settings[key] for key in ("method", "precision") if settings[key] != "automatic"]
    differences = [
        (settings["panel"] != "automatic", f"{settings['panel']} panel"),
        (settings["layout"] == "right", "row-major"),
        (settings["refine"] == "off", "unrefined"),
        (settings["refine"] == "on" and settings["escalate"] == "off", "no escalation"),
        (settings["tolerance"] != "0", f"to {settings['tolerance']}"),
    ]
    words += [text for differs, text in differences if differs]
    return "mixqr " + (", ".join(words) or "default")
