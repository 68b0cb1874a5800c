"""Colours for labels. Up to eight can be told apart with a colour-vision deficiency."""

from colorsys import hls_to_rgb

from exactree.learner.tree.model import Tree
from exactree.support.numbers import parse_number

DISTINCT = (
    "#d55e00",
    "#f0e442",
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#3b3b3b",
)
"""After Okabe and Ito's Color Universal Design set."""

RAMP = ((68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37))
"""Five stops of viridis."""

GOLDEN_TURN = 0.381966
LIGHTNESSES = (0.42, 0.58, 0.72)


def label_colours(tree: Tree) -> list[str]:
    """The fill of each label."""
    count = len(tree.decision_labels)
    if count <= len(DISTINCT):
        return list(DISTINCT[:count])
    if all(len(action) == 1 and parse_number(action[0]) is not None for action in tree.actions):
        # Labels are sorted by their actions, so near colours mean near values.
        return ramp(count)
    return [_scattered(label) for label in range(count)]


def ramp(count: int) -> list[str]:
    """So many colours, from dark to light."""
    colours = []
    for rank in range(count):
        position = rank * (len(RAMP) - 1) / max(count - 1, 1)
        stop = min(int(position), len(RAMP) - 2)
        ends = zip(RAMP[stop], RAMP[stop + 1], strict=True)
        colours.append("#" + bytes(round(a + (b - a) * (position - stop)) for a, b in ends).hex())
    return colours


def _scattered(label: int) -> str:
    parts = hls_to_rgb(label * GOLDEN_TURN % 1, LIGHTNESSES[label % len(LIGHTNESSES)], 0.55)
    return "#" + bytes(round(255 * part) for part in parts).hex()


def ink_on(colour: str) -> str:
    """Black or white, whichever has more contrast on the fill."""
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return "#000000" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 else "#ffffff"
