"""What a drawing writes in each node's box, and in which colours."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from exactree.explain.drawing.palette import ink_on
from exactree.explain.wording import label_text
from exactree.learner.tree.model import LawLeaf, Leaf, Node, Tree
from exactree.learner.tree.printing import describe, describe_laws
from exactree.support.text import counted, printable

LINE_WIDTH = 46
PLAIN_FILL = "#f4f6f8"
PLAIN_INK = "#16202a"
LAW_FILL = "#d5e8f7"
"""A leaf with laws gives many labels, so it has no label's colour."""

# A line may break before a sign or a relation and after a comma, so that no term is torn apart.
BREAKS = re.compile(r" (?=[-+<>] )|(?<=,) ")


class BoxKind(StrEnum):
    SPLIT = "split"
    LEAF = "leaf"
    FOLDED = "folded"
    """A subtree that is left out."""


@dataclass(frozen=True)
class Caption:
    kind: BoxKind
    lines: tuple[str, ...]
    fill: str = PLAIN_FILL
    ink: str = PLAIN_INK


def caption_of(tree: Tree, node: Node, colours: Sequence[str]) -> Caption:
    if isinstance(node, Leaf):
        fill = colours[node.label]
        return Caption(BoxKind.LEAF, _wrapped(label_text(tree, node.label)), fill, ink_on(fill))
    if isinstance(node, LawLeaf):
        lines = (line for law in describe_laws(tree, node) for line in _wrapped(law))
        return Caption(BoxKind.LEAF, tuple(lines), LAW_FILL)
    return Caption(BoxKind.SPLIT, _wrapped(describe(node.predicate, tree.variables)))


def folded_caption(nodes: int) -> Caption:
    return Caption(BoxKind.FOLDED, (f"{counted(nodes, 'node')} not drawn",))


def width_of(text: str) -> int:
    """In cells of a monospaced font."""
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def _wrapped(text: str) -> tuple[str, ...]:
    first, *pieces = BREAKS.split(printable(text))
    lines = [first]
    for piece in pieces:
        if width_of(lines[-1]) + 1 + width_of(piece) <= LINE_WIDTH:
            lines[-1] += " " + piece
        else:
            lines.append(piece)
    return tuple(lines)
