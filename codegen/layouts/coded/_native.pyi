"""The encoder in `native/`. A result of None means that it could not be done."""

from typing import Any

from numpy.typing import NDArray

MAX_AXES: int
DIRECT: int
CLASSES: int
BIT: int
READ_AHEAD: int
NO_END: int
AXIS_CONTEXT: int
CUT_CONTEXT: int
SKIP_CONTEXT: int
RANK_CONTEXT: int
LINE_CONTEXT: int
SYMBOL_CONTEXT: int
END_CONTEXT: int
SLOPE_CONTEXT: int
CONTEXTS: int

_Array = NDArray[Any]

def find_runs(
    cells: _Array, shape: tuple[int, int, int], free_symbol: int, starts: _Array, /
) -> bytearray: ...
def partition(
    starts: _Array,
    runs: bytearray,
    sizes: _Array,
    strides: _Array,
    lengths: _Array,
    usual_rank: int,
    max_work: int,
    /,
) -> tuple[bytearray | None, int, int, int]: ...
def encode(tokens: _Array, shares: _Array, /) -> tuple[bytearray | None, int]: ...
