"""Colours for labels that readers with a colour-vision deficiency can tell apart."""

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
"""Five stops of viridis. Labels are sorted by their actions, so near colours mean near actions."""


def colour_of(label: int, labels: int) -> str:
    """The fill of one label among so many."""
    if labels <= len(DISTINCT):
        return DISTINCT[label]
    position = label * (len(RAMP) - 1) / (labels - 1)
    stop = min(int(position), len(RAMP) - 2)
    ends = zip(RAMP[stop], RAMP[stop + 1], strict=True)
    return "#" + bytes(round(a + (b - a) * (position - stop)) for a, b in ends).hex()


def ink_on(colour: str) -> str:
    """Black or white, whichever has more contrast on the fill."""
    red, green, blue = ((part / 255) ** 2.2 for part in bytes.fromhex(colour[1:]))
    return "#000000" if 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.18 else "#ffffff"
