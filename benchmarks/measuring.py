"""Time whole processes and lay results out as Markdown."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

EXACTREE = (sys.executable, "-m", "exactree")

# A child's peak memory starts at its parent's, so a small process in between starts the command.
_LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[2:])
with open(sys.argv[1], "w") as file:
    file.write(str(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss))
sys.exit(status)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_bytes: int
    """Resident memory of the largest process."""
    stdout: str

    @property
    def cells(self) -> list[str]:
        return [f"{self.seconds:,.1f} s", f"{self.peak_bytes / 1e6:,.0f} MB"]


def measure(command: Sequence[str | os.PathLike[str]]) -> Run:
    """Run a command to its end; a failure raises, with what the command said."""
    with tempfile.TemporaryDirectory() as scratch:
        peak = Path(scratch, "peak")
        start = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-S", "-c", _LAUNCHER, peak, *command], capture_output=True, text=True
        )
        seconds = time.perf_counter() - start
        if done.returncode:
            raise RuntimeError(f"{' '.join(map(str, command))} failed:\n{done.stderr[-2000:]}")
        unit = 1 if sys.platform == "darwin" else 1024
        return Run(seconds, int(peak.read_text()) * unit, done.stdout)


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A table whose first column is names and whose other columns are figures."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(map(_cell, row))} |" for row in (header, rule, *rows))


def size(number: int) -> str:
    """The cell for a size that exactree reached, which later runs are held to."""
    return f"**{number:,}**"


def _cell(value: object) -> str:
    if value is None:
        return ""
    return f"{value:,}" if isinstance(value, int) else str(value)
