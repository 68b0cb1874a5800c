"""The sections that open a SCOTS file, and the grids they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from math import prod

from exactree.controller import limits
from exactree.controller.io.file import File, LineReader
from exactree.controller.model import Action
from exactree.controller.normalize.columns import exact_number
from exactree.controller.normalize.grid import on_grid, short_fraction
from exactree.controller.normalize.raw_table import RawColumn
from exactree.controller.row_keys import Integers, rank
from exactree.support.errors import quoted
from exactree.support.numbers import spell

_MAX_HEADER_LINES = 20 * limits.MAX_VARIABLES

Vectors = dict[str, list[tuple[int, str]]]
"""By name, the entries of each vector, with their line numbers."""


@dataclass(frozen=True)
class ScotsAxis:
    """One dimension of a grid: the centres `first + k * step` for k below `points`."""

    first: Fraction
    step: Fraction
    points: int

    def column(self, name: str, indices: Integers) -> RawColumn:
        used, codes = rank(indices)
        variable, coordinates = on_grid(name, self.first, self.step, used)
        return RawColumn(variable, codes, coordinates)


@dataclass
class ScotsHeader:
    types: list[str] = field(default_factory=list)
    spaces: dict[str, Vectors] = field(default_factory=dict)
    """By STATE_SPACE or INPUT_SPACE; a file with one grid has it under the empty name."""
    matrix: str | None = None
    """What follows `#BEGIN:` where the rows start."""


def read_header(file: File, lines: LineReader) -> ScotsHeader:
    """Read up to the first row, or to the end if there are none."""
    header, space, vector = ScotsHeader(), "", None
    for line in lines:
        tag, _, value = (part.strip() for part in line.partition(":"))
        if lines.number > _MAX_HEADER_LINES:
            raise file.error("the header is longer than that of any SCOTS file", lines.number)
        if tag == "#TYPE":
            header.types.append(value)
        elif tag == "#SCOTS" and value in ("STATE_SPACE", "INPUT_SPACE"):
            space = value
        elif tag in ("#MEMBER", "#VECTOR"):
            vectors = header.spaces.setdefault(space, {})
            if value in vectors:
                raise file.error(f"a second {quoted(value)} in one grid", lines.number)
            vectors[value] = _member(lines) if tag == "#MEMBER" else _vector(file, lines, value)
        elif tag == "#MATRIX":
            vector = value
        elif tag == "#BEGIN" and vector is not None:
            header.matrix = value
            break
        elif tag and not tag.startswith("#"):
            if header.types[:1] not in (["STATICCONTROLLER"], ["SYMBOLICSET"], []):
                break
            raise file.error(f"expected a SCOTS tag, found {quoted(line)}", lines.number)
        if "SET_OF_GRIDPOINTS" in header.types or "TRANSITIONFUNCTION" in header.types:
            break
    return header


def _member(lines: LineReader) -> list[tuple[int, str]]:
    text = next((line for line in lines if line.strip()), "").strip()
    return [(lines.number, text)]


def _vector(file: File, lines: LineReader, name: str) -> list[tuple[int, str]]:
    tag, _, count = next((line for line in lines if line.strip()), "").strip().partition(":")
    entries: list[tuple[int, str]] = []
    for line in lines if tag == "#BEGIN" else ():
        if line.strip() == "#END" and str(len(entries)) == count.strip():
            return entries
        if line.lstrip().startswith("#"):
            break
        entries += [(lines.number, word) for word in line.split(None, limits.MAX_VARIABLES)]
        if reason := limits.broken_limit(variables=len(entries)):
            raise file.error(reason, lines.number)
    raise file.error(
        f"the vector {quoted(name)} is cut short, or has not the length that its #BEGIN gives",
        lines.number,
    )


def whole_numbers(file: File, vectors: Vectors, name: str) -> list[int]:
    """A vector of counts or ids."""
    for line, text in _entries(file, vectors, name):
        if not (text.isascii() and text.isdigit() and len(text) < 19):
            raise file.error(f"{name} must be a whole number, not {quoted(text)}", line)
    return [int(text) for _, text in vectors[name]]


def read_grid(file: File, vectors: Vectors) -> list[ScotsAxis]:
    """The axes of a grid, the fastest first."""
    dimensions = sum(whole_numbers(file, vectors, "DIM"))
    parts = [_entries(file, vectors, name) for name in ("ETA", "LOWER_LEFT", "UPPER_RIGHT")]
    if dimensions == 0 or any(len(part) != dimensions for part in parts):
        line = vectors["DIM"][0][0] if vectors["DIM"] else None
        raise file.error(f"DIM is {dimensions}, but the grid's vectors have another length", line)
    axes = [_axis(file, *entries) for entries in zip(*parts, strict=True)]
    if prod(axis.points for axis in axes) > limits.MAX_GRID_POINTS:
        raise file.error("the grid has more points than the limit of 2^62", parts[0][0][0])
    return axes


def action_at(axes: Sequence[ScotsAxis], index: int) -> Action:
    """The point of the input grid that has this id."""
    values = []
    for axis in axes:
        index, k = divmod(index, axis.points)
        values.append(spell(axis.first + k * axis.step))
    return tuple(values)


def _entries(file: File, vectors: Vectors, name: str) -> list[tuple[int, str]]:
    if name not in vectors:
        raise file.error(f"a grid has no {name}", advice="Is the file cut short?")
    return vectors[name]


def _axis(file: File, *entries: tuple[int, str]) -> ScotsAxis:
    numbers = []
    for line, text in entries:
        if (number := exact_number(text)) is None:
            raise file.error(f"{quoted(text)} is not a finite number", line)
        numbers.append(number)
    (eta, lower, upper), (eta_line, lower_line, upper_line) = numbers, (e[0] for e in entries)
    if eta <= 0:
        raise file.error("ETA must be positive", eta_line)
    step = short_fraction(eta, eta / 2**50)
    low, high = round(lower / step), round(upper / step)
    if high < low:
        raise file.error("UPPER_RIGHT is below LOWER_LEFT", upper_line)
    if high - low >= limits.MAX_AXIS_POINTS:
        raise file.error(
            f"the grid has more points in one dimension than the limit of "
            f"{limits.MAX_AXIS_POINTS:,}",
            eta_line,
        )
    for corner, index, line in ((lower, low, lower_line), (upper, high, upper_line)):
        # SCOTS allows a quarter step. Beyond it, its versions disagree on where the grid lies.
        if abs(corner / step - index) > Fraction(1, 4):
            raise file.error(f"the corner {float(corner)} is no multiple of ETA {float(eta)}", line)
    return ScotsAxis(low * step, step, high - low + 1)
