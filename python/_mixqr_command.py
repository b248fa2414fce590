"""The `mixqr` command of the wheel. It stands outside the package, which would import NumPy."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    command = Path(__file__).parent / "mixqr" / "mixqr"
    if not command.exists():
        print("mixqr: this package was built without the command", file=sys.stderr)
        sys.exit(2)
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    os.execv(command, ["mixqr", *sys.argv[1:]])
