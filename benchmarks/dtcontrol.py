"""Run dtControl, which lives in an environment of its own."""

import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Run, measure
from exactree.support.files import sha256_of

# -P keeps this folder, and with it this module's name, off dtControl's import path.
_SCRIPT = ("-P", str(Path(__file__).with_name("dtcontrol_learn.py")))


@dataclass(frozen=True)
class DtControl:
    python: str
    kept: Path
    """Where its C is kept, so that the flash tables need not wait for it again."""

    def learn(self, table: Path) -> Run | None:
        """Time a whole run, which prints the number of nodes; None if dtControl fails."""
        subprocess.run([self.python, "-P", "-c", "import dtcontrol"], check=True)
        # It caches loaded tables, and reading is part of the comparison.
        shutil.rmtree(table.with_name(".benchmark_suite"), ignore_errors=True)
        self.kept.mkdir(parents=True, exist_ok=True)
        try:
            return measure([self.python, *_SCRIPT, table, self._file(table)])
        except RuntimeError as error:
            print(error)
            return None

    def c_body(self, table: Path) -> str | None:
        """The statements of its `classify` function."""
        file = self._file(table)
        return file.read_text() if file.exists() or self.learn(table) else None

    def _file(self, table: Path) -> Path:
        return self.kept / f"{sha256_of(table)}.c"
