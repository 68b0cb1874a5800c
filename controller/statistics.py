"""The figures that describe a table."""

from math import prod

from exactree.controller.model import Controller
from exactree.controller.relevance import relevant_columns


def summarize(controller: Controller) -> dict[str, int]:
    """The "table" part of the report."""
    return {
        "states": controller.state_count,
        "pairs": controller.pairs,
        "labels": len(controller.labels),
        "file_bytes": controller.source.file_bytes,
        "packed_bytes": packed_bytes(controller),
    }


def packed_bytes(controller: Controller) -> int:
    """The size of a dense, bit-packed table of labels over the relevant variables' values."""
    columns = relevant_columns(controller)
    cells = prod(len(controller.coordinates[column]) for column in columns)
    bits = max((len(controller.labels) - 1).bit_length(), 1)
    return (cells * bits + 7) // 8
