"""skipped.py LOG: says how many tests were skipped in CTest's log, and why.

CTest shows only entries in which nothing ran, and an entry holds many tests.
"""

import collections
import re
import sys
from pathlib import Path

REASONS = [
    re.compile(r": Skipped\n(.*)\n"),  # GoogleTest
    re.compile(r"\.\.\. skipped '(.*)'"),  # unittest
    re.compile(r"^Skipped: (.*?)\.?$", re.MULTILINE),  # Scripts
]


def summary(log: str) -> str:
    reasons = collections.Counter(reason for pattern in REASONS for reason in pattern.findall(log))
    lines = [f"{count:4}  {reason}" for reason, count in reasons.most_common()]
    return "\n".join([f"Skipped tests: {reasons.total()}", *lines])


if __name__ == "__main__":
    print(summary(Path(sys.argv[1]).read_text(encoding="utf-8", errors="replace")))
