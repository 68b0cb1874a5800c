"""Remember which line each row came from, in next to no memory."""

import numpy as np

from exactree.controller.row_keys import Integers, run_starts


class LineNumbers:
    """Keeps only the rows at which the distance between row and line changes."""

    def __init__(self, unit: str = "line") -> None:
        self.count = 0
        self._unit = unit
        self._rows: list[Integers] = []
        self._distances: list[Integers] = []

    def add(self, lines: Integers) -> None:
        """Append rows that stand on these lines."""
        rows = np.arange(self.count, self.count + len(lines))
        distances = lines - rows
        changes = run_starts(distances)
        self._rows.append(rows[changes])
        self._distances.append(distances[changes])
        self.count += len(lines)

    def line(self, row: int) -> int:
        run = np.searchsorted(np.concatenate(self._rows), row, "right") - 1
        return row + int(np.concatenate(self._distances)[run])

    def place(self, row: int) -> str:
        return f"{self._unit} {self.line(row)}"
