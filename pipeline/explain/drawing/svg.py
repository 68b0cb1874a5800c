"""Lay out a tree from the top down and draw it as SVG, with no outside program."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate

from exactree.explain.drawing.captions import Caption, caption_of, folded_caption, width_of
from exactree.explain.drawing.palette import label_colours
from exactree.explain.drawing.shape import subtree_sizes, top_of
from exactree.explain.wording import leaves_text
from exactree.learner.tree.model import Split, Tree
from exactree.support.progress import note
from exactree.support.templating import render
from exactree.support.text import counted, printable

MAX_NODES = 20_001

FONT_SIZE = 13
CELL_WIDTH = 0.61 * FONT_SIZE
LINE_HEIGHT = 18
PADDING_X = 12
PADDING_Y = 7
GAP_X = 22
GAP_Y = 42
BORDER = 16


@dataclass(frozen=True)
class Box:
    order: int
    """The node's place breadth first, by which the report's script finds it."""
    caption: Caption
    centre: int
    top: int
    width: int
    height: int


@dataclass(frozen=True)
class Edge:
    answer: str
    parent: Box
    child: Box


@dataclass
class _Outline:
    """A subtree's left and right edge on each level, deepest first, less `shift`."""

    levels: list[tuple[int, int]]
    shift: int = 0


@dataclass(frozen=True)
class Drawing:
    svg: str
    width: int


def to_svg(tree: Tree) -> str:
    """The tree, with `yes` to the left. Past `MAX_NODES`, the deepest subtrees are left out."""
    return draw(tree).svg


def draw(tree: Tree) -> Drawing:
    order, opened = top_of(tree, MAX_NODES - 1, lambda _split: 2)
    if len(order) < len(tree.nodes):
        note(f"The SVG shows the top {len(order):,} of {len(tree.nodes):,} nodes; DOT has all.")
    sizes, colours = subtree_sizes(tree), label_colours(tree)
    captions = {
        index: caption_of(tree, tree.nodes[index], colours)
        if index in opened or sizes[index] == 1
        else folded_caption(sizes[index])
        for index in order
    }
    boxes = _place(captions, opened)
    edges = [
        Edge(answer, boxes[index], boxes[child])
        for index, split in opened.items()
        for answer, child in (("yes", split.yes), ("no", split.no))
    ]
    key = printable(f"A leaf gives {leaves_text(tree)}.")
    right = max(box.centre + box.width // 2 for box in boxes.values())
    width = max(right, BORDER + round(width_of(key) * CELL_WIDTH)) + BORDER
    svg = render(
        "report/tree.svg.j2",
        title=f"Decision tree of {counted(len(tree.nodes), 'node')}",
        key=key,
        width=width,
        height=max(box.top + box.height for box in boxes.values()) + GAP_Y + BORDER,
        border=BORDER,
        boxes=boxes.values(),
        edges=edges,
        font_size=FONT_SIZE,
        line_height=LINE_HEIGHT,
        padding=PADDING_Y,
        gap=GAP_Y,
    )
    return Drawing(svg, width)


def _place(captions: Mapping[int, Caption], opened: Mapping[int, Split]) -> dict[int, Box]:
    """`captions` is in breadth-first order."""
    halves = {
        index: round(max(map(width_of, caption.lines)) * CELL_WIDTH / 2) + PADDING_X
        for index, caption in captions.items()
    }
    heights = {i: len(c.lines) * LINE_HEIGHT + 2 * PADDING_Y for i, c in captions.items()}
    spreads = _spreads(halves, opened)
    centres, levels = {0: 0}, {0: 0}
    for index, split in opened.items():
        for child, side in ((split.yes, -1), (split.no, 1)):
            centres[child] = centres[index] + side * spreads[index]
            levels[child] = levels[index] + 1
    tallest = [0] * (max(levels.values()) + 1)
    for index, level in levels.items():
        tallest[level] = max(tallest[level], heights[index])
    tops = list(accumulate((height + GAP_Y for height in tallest), initial=BORDER))
    left = min(centres[index] - halves[index] for index in captions) - BORDER
    return {
        i: Box(order, caption, centres[i] - left, tops[levels[i]], 2 * halves[i], heights[i])
        for order, (i, caption) in enumerate(captions.items())
    }


def _spreads(halves: Mapping[int, int], opened: Mapping[int, Split]) -> dict[int, int]:
    """How far each split's children stand from its centre: as near as their subtrees allow."""
    spreads: dict[int, int] = {}
    outlines: dict[int, _Outline] = {}
    for index in reversed(list(halves)):
        outline = _Outline([])
        if split := opened.get(index):
            spreads[index], outline = _join(outlines.pop(split.yes), outlines.pop(split.no))
        outline.levels.append((-halves[index] - outline.shift, halves[index] - outline.shift))
        outlines[index] = outline
    return spreads


def _join(left: _Outline, right: _Outline) -> tuple[int, _Outline]:
    """Push two subtrees apart until they clear. The work is that of the shallower one."""
    shared = range(-min(len(left.levels), len(right.levels)), 0)
    overlap = max(left.levels[level][1] - right.levels[level][0] for level in shared)
    spread = (overlap + left.shift - right.shift + GAP_X + 1) // 2
    left.shift -= spread
    right.shift += spread
    deeper = left if len(left.levels) > len(right.levels) else right
    for level in shared:
        deeper.levels[level] = (
            left.levels[level][0] + left.shift - deeper.shift,
            right.levels[level][1] + right.shift - deeper.shift,
        )
    return spread, deeper
