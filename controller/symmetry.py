"""Find a mirror symmetry of a grid, such as left and right turns changing places."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from exactree.controller.describe import describe_action, describe_label, describe_value
from exactree.controller.model import Action, Controller, Label, Variable
from exactree.support.text import counted, printable

Cells = NDArray[np.integer[Any]]
"""A small whole number for each point of a grid."""

Places = NDArray[np.int64]
"""Some cells: a row for each axis, and a column for each cell."""

_LEAST_CELLS = 10_000
"""A smaller table may be symmetric by chance."""
_LEAST_EDGES = 64
_LEAST_AGREEMENT = 0.9
"""The part of the edges that a reflection must keep. Most cells equal most others anyway."""
_MAX_AXES = 8
"""Every set of axes is tried, so a grid that varies along more is not searched."""
_MAX_SWAPPED_VALUES = 12
_PROBES, _EDGES, _EDGES_AT_FIRST, _FINALISTS = 1 << 17, 8192, 256, 6
_SCATTER = 2_654_435_761
"""A prime above any grid's size, whose multiples visit all cells in a scattered order."""
_CHUNK = 1 << 22
_SWAPS_SHOWN = 4


class Mirror(msgspec.Struct, frozen=True):
    """A symmetry of a table, in the table's terms."""

    reversed_columns: tuple[int, ...]
    """The variables whose first value changes places with the last, and so on inwards."""
    swapped_values: tuple[tuple[int, int, int], ...]
    """A column and two of its coordinates that change places."""
    swapped_labels: tuple[tuple[Label, Label], ...]
    states: int
    exceptions: int
    """The states whose mirror image has another label than the symmetry says."""


@dataclass(frozen=True)
class Reflection:
    """A pairing of the cells of an array."""

    reversed_axes: tuple[int, ...]
    swapped_axis: int | None = None
    """A short axis whose values change places in some other way, such as the previous action."""
    partners: tuple[int, ...] = ()
    """For each place along `swapped_axis`, that of its image."""

    def image(self, cells: Cells) -> Cells:
        """For each cell, what its partner holds."""
        flipped = np.flip(cells, self.reversed_axes)
        if self.swapped_axis is None:
            return flipped
        return flipped[(slice(None),) * self.swapped_axis + (list(self.partners),)]

    def moved(self, places: Places, shape: Sequence[int]) -> Places:
        image = places.copy()
        for axis in self.reversed_axes:
            image[axis] = shape[axis] - 1 - places[axis]
        if self.swapped_axis is not None:
            image[self.swapped_axis] = np.take(self.partners, places[self.swapped_axis])
        return image


@dataclass(frozen=True, eq=False)
class Edges:
    """A sample of the neighbouring cells that differ. The two ends are the last index."""

    places: Places
    axes: NDArray[np.intp]
    """The axis along which each edge lies."""

    def __len__(self) -> int:
        return len(self.axes)

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> "Edges":
        return Edges(self.places[:, chosen], self.axes[chosen])


def mirror_of(controller: Controller) -> Mirror | None:
    """A symmetry that holds on nearly all of the table, if it is a grid and has one."""
    grid = controller.grid
    reflection = find_reflection(grid.labels) if grid else None
    if grid is None or reflection is None:
        return None
    labels = controller.labels
    pairs, counts = count_pairs(grid.labels, reflection.image(grid.labels), len(labels))
    partners = _likeliest_images(pairs, counts, len(labels))
    own = np.arange(len(labels))
    partners = np.where(partners[partners] == own, partners, own)
    swaps: list[tuple[int, int, int]] = []
    if (column := reflection.swapped_axis) is not None:
        values = grid.axes[column].tolist()
        swaps = [(column, values[a], values[b]) for a, b in enumerate(reflection.partners) if a < b]
    return Mirror(
        reflection.reversed_axes,
        tuple(swaps),
        tuple((labels[a], labels[b]) for a, b in enumerate(partners.tolist()) if a < b),
        grid.labels.size,
        int(counts[partners[pairs[:, 0]] != pairs[:, 1]].sum()),
    )


def describe_mirror(
    mirror: Mirror, variables: Sequence[Variable], actions: Sequence[Action]
) -> str:
    """One sentence, in the table's names."""

    def label_text(label: Label) -> str:
        is_single = len(label) == 1
        return describe_action(actions[label[0]]) if is_single else describe_label(label, actions)

    change = "reversing " + ", ".join(variables[c].name for c in mirror.reversed_columns)
    if mirror.swapped_values:
        variable = variables[mirror.swapped_values[0][0]]
        pairs = [[describe_value(variable, k) for k in pair] for _, *pair in mirror.swapped_values]
        change += f" and swapping {variable.name} ({_swaps_text(pairs)})"
    effect = "leaves the actions as they are"
    if mirror.swapped_labels:
        pairs = [[label_text(label) for label in pair] for pair in mirror.swapped_labels]
        effect = f"swaps the actions ({_swaps_text(pairs)})"
    extent = f"all but {mirror.exceptions:,} of" if mirror.exceptions else "all"
    return printable(
        f"The table has a mirror symmetry: {change} {effect}, "
        f"in {extent} its {counted(mirror.states, 'state')}."
    )


def _swaps_text(pairs: Sequence[Sequence[str]]) -> str:
    shown = [" with ".join(pair) for pair in pairs[:_SWAPS_SHOWN]]
    if len(pairs) > _SWAPS_SHOWN:
        shown.append(f"and {counted(len(pairs) - _SWAPS_SHOWN, 'more pair')}")
    return ", ".join(shown)


def count_pairs(first: Cells, second: Cells, values: int) -> tuple[Places, NDArray[np.int64]]:
    """The distinct pairs that the arrays hold in one cell, ascending, and how often each occurs."""
    found, counts = [], []
    for keys in pair_keys(first, second, values):
        if values * values <= _CHUNK:
            histogram = np.bincount(keys)
            found.append(np.flatnonzero(histogram))
            counts.append(histogram[found[-1]])
        else:
            distinct, histogram = np.unique(keys, return_counts=True)
            found.append(distinct)
            counts.append(histogram)
    distinct, index = np.unique(np.concatenate(found), return_inverse=True)
    totals = np.zeros(len(distinct), np.int64)
    np.add.at(totals, index, np.concatenate(counts))
    return np.stack(np.divmod(distinct, values), axis=1), totals


def pair_keys(first: Cells, second: Cells, values: int) -> Iterator[NDArray[np.int64]]:
    """`first * values + second` for all cells in C order, a chunk at a time."""
    chunks = np.nditer([first, second], ["external_loop", "buffered"], order="C", buffersize=_CHUNK)
    for own, other in chunks:
        yield own.astype(np.int64) * values + other


def scattered(size: int, most: int) -> NDArray[np.int64]:
    """Up to `most` distinct numbers below `size`, spread over all of them and always the same."""
    return np.arange(min(size, most), dtype=np.int64) * _SCATTER % max(size, 1)


def sample_edges(cells: Cells, most: int) -> Edges:
    """Up to `most` edges in a scattered order. The same cells always give the same sample."""
    probes = scattered(cells.size, _PROBES)
    places = np.array(np.unravel_index(probes, cells.shape))
    own = cells[tuple(places)]
    differs = np.zeros((len(probes), cells.ndim), np.bool_)
    for axis, size in enumerate(cells.shape):
        beside = list(places)
        beside[axis] = np.minimum(places[axis] + 1, size - 1)
        differs[:, axis] = cells[tuple(beside)] != own
    chosen, axes = (indices[:most] for indices in np.nonzero(differs))
    ends = np.repeat(places[:, chosen, None], 2, axis=2)
    ends[axes, np.arange(len(axes)), 1] += 1
    return Edges(ends, axes)


def find_reflection(cells: Cells) -> Reflection | None:
    """A reflection after which nearly every cell's value tells that of its partner."""
    if cells.size < _LEAST_CELLS:
        return None
    edges = sample_edges(cells, _EDGES)
    varying = np.unique(edges.axes).tolist()
    if len(edges) < _LEAST_EDGES or len(varying) > _MAX_AXES:
        return None
    few = edges[:_EDGES_AT_FIRST]
    candidates = [
        _with_partners(Reflection(axes, swapped), cells, few)
        for swapped in (None, *(a for a in varying if cells.shape[a] <= _MAX_SWAPPED_VALUES))
        for count in range(1, len(varying) + 1)
        for axes in combinations(varying, count)
        if swapped not in axes
    ]
    # Sorting is stable, so of equally good candidates the simplest stays in front.
    candidates.sort(key=lambda candidate: -_kept(candidate, cells, few).sum())
    finalists = [_with_partners(candidate, cells, edges) for candidate in candidates[:_FINALISTS]]
    scores = [_agreement(finalist, cells, edges) for finalist in finalists]
    return finalists[scores.index(max(scores))] if max(scores) >= _LEAST_AGREEMENT else None


def _kept(reflection: Reflection, cells: Cells, edges: Edges) -> NDArray[np.bool_]:
    """Which edges have an edge for their image."""
    ends = cells[tuple(reflection.moved(edges.places, cells.shape))]
    return np.asarray(ends[:, 0] != ends[:, 1])


def _with_partners(reflection: Reflection, cells: Cells, edges: Edges) -> Reflection:
    """Pair the values of the swapped axis so that the most edges are kept."""
    axis = reflection.swapped_axis
    if axis is None:
        return reflection
    size, edges = cells.shape[axis], edges[edges.axes != axis]
    slices = edges.places[axis, :, 0]
    lost = np.zeros((size, size), np.int64)
    for partner in range(size):
        kept = _kept(replace(reflection, partners=(partner,) * size), cells, edges)
        lost[:, partner] = np.bincount(slices[~kept], minlength=size)
    pairs = [(a, b) for a in range(size) for b in range(a, size)]
    partners: dict[int, int] = {}
    for a, b in sorted(pairs, key=lambda pair: (lost[pair] + lost.T[pair], pair[1] - pair[0])):
        if a not in partners and b not in partners:
            partners |= {a: b, b: a}
    if all(a == b for a, b in partners.items()):
        return Reflection(reflection.reversed_axes)
    return replace(reflection, partners=tuple(partners[a] for a in range(size)))


def _agreement(reflection: Reflection, cells: Cells, edges: Edges) -> float:
    """Learn from half the edges how values change, and test that on the other half."""
    own = cells[tuple(edges.places)]
    image = cells[tuple(reflection.moved(edges.places, cells.shape))]
    values, half = int(max(own.max(), image.max())) + 1, len(edges) // 2
    expected = _likeliest_images(*count_pairs(own[:half], image[:half], values), values)
    agrees = (expected[own[half:]] == image[half:]).all(axis=1)
    return float((agrees & (image[half:, 0] != image[half:, 1])).mean())


def _likeliest_images(pairs: Places, counts: NDArray[np.int64], values: int) -> NDArray[np.int64]:
    by_count = pairs[np.argsort(-counts, kind="stable")]
    seen, first = np.unique(by_count[:, 0], return_index=True)
    images = np.arange(values, dtype=np.int64)
    images[seen] = by_count[first, 1]
    return images
