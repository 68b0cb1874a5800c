"""The largest inputs that are read. Each is well above real use and is listed in the manual."""

from collections.abc import Sequence
from math import prod

MAX_ROWS = 200_000_000
MAX_CELLS = 2_000_000_000
"""Rows times variables."""
MAX_GRID_STATES = 1_000_000_000
"""Of a table that is read as an array."""
MAX_GRID_AXES = 32
MAX_GRID_AXIS_VALUES = 20_000_000
MAX_VARIABLES = 10_000
MAX_ACTIONS = 2_000_000
MAX_LINE_BYTES = 16 << 20
"""Also the limit on one entry of a JSON list, one UPPAAL state and one run of blank space."""
MAX_GRID_POINTS = 2**62
MAX_AXIS_POINTS = 2**31 - 1
MAX_TEXT_BYTES = 16 << 30
"""After decompression."""
FREE_EXPANSION_BYTES = 128 << 20
"""A compressed file may expand to this size at any ratio."""
MAX_EXPANSION = {"gzip": 500, "zip": 500, "xz": 4000, "bzip2": 4000}
MAX_SHEET_CELLS = 20_000_000
"""Of a workbook's sheet, which is held in memory as text."""
MAX_CONFIG_BYTES = 16 << 20
MAX_BDD_NODES = 20_000_000
MAX_BDD_VARIABLES = 62
MAX_BDD_PAIRS = 1_000_000_000
MAX_CLOCKS = 64
"""In the zones of a UPPAAL strategy whose actions depend on clocks."""
MAX_CLOCK_ROWS = 20_000_000
"""Rows that the zones of a UPPAAL strategy may be cut into."""
MAX_ZONE_VALUES = 4_000_000
"""One zone's rows times the clock columns."""
MAX_ZONES = 100_000
"""Distinct ones, if actions depend on clocks."""


def broken_axis_limit(values: int) -> str | None:
    if values > MAX_GRID_AXIS_VALUES:
        return f"has more values than the limit of {MAX_GRID_AXIS_VALUES:,} along one axis"
    return None


def broken_grid_limit(shape: Sequence[int]) -> str | None:
    """Which limit a grid of this shape breaks, if any."""
    if len(shape) > MAX_GRID_AXES:
        return f"the grid has {len(shape)} axes, more than the limit of {MAX_GRID_AXES}"
    if prod(shape) > MAX_GRID_STATES:
        return f"the grid has {prod(shape):,} states, more than the limit of {MAX_GRID_STATES:,}"
    return None


def broken_limit(rows: int = 0, variables: int = 0, actions: int = 0) -> str | None:
    """Which limit a table of this size breaks, if any."""
    if variables > MAX_VARIABLES:
        return f"{variables:,} variables are more than the limit of {MAX_VARIABLES:,}"
    if rows > MAX_ROWS:
        return f"the table has more rows than the limit of {MAX_ROWS:,}"
    if rows * variables > MAX_CELLS:
        return f"the table has more values than the limit of {MAX_CELLS:,}"
    if actions > MAX_ACTIONS:
        return f"the table has more distinct actions than the limit of {MAX_ACTIONS:,}"
    return None
