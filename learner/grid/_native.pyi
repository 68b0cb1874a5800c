from typing import Any

from numpy.typing import NDArray

def grow(cells: NDArray[Any], label_count: int, /) -> bytes:
    """Three 32-bit numbers for each node, as `native/grow.h` describes them."""
