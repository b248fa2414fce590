"""Turns a directory of studies, as bench.sh names them, into pictures and tables."""

import argparse
from pathlib import Path

import figures
import grid
import tables
from results import read_study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("directory", type=Path)
    directory: Path = parser.parse_args().directory
    paired = [name for pair in tables.SCALINGS.values() for name in pair]
    found = (read_study(directory, name) for name in (*tables.TABLES, *paired, *figures.FIGURES))
    studies = {study.name: study for study in found if study}
    if not studies:
        parser.error(f"{directory} holds no study")

    text = tables.markdown(studies)
    if text:
        (directory / "tables.md").write_text(text, encoding="utf-8")
        print(text)
    for name in figures.FIGURES:
        if name in studies:
            path = directory / f"{name}.png"
            figures.draw(studies[name], path)
            print(f"Drew {path}")
    if "grid" in studies:
        grid.draw(studies["grid"], directory / "grid.png")
        print(f"Drew {directory / 'grid.png'}")


if __name__ == "__main__":
    main()
