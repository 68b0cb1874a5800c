"""How long the readers take on large files, and how much memory."""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from benchmarks.measuring import EXACTREE, markdown, measure

LARGE_BYTES = 400_000_000
SIDE = 1000
LAYERS = 10
"""The CSV and SCOTS tables have SIDE * SIDE * LAYERS rows."""

_PLACES = (".", "../samples/scots_bdd")
"""Where the aircraft BDD is looked for, from the folder of controllers."""


def _choice(*values: int) -> int:
    return sum(weight * value for weight, value in enumerate(values, 3)) // 97 % 3


def _traffic() -> Iterator[tuple[int, ...]]:
    """Ever more states of two cars, in no sorted order."""
    for distance in range(sys.maxsize):
        for ego, front, push, pull in product(range(-20, 41), range(-20, 41), (2, 0, -2), (0, 2)):
            yield distance * 7919 % 100_003, ego, front, push, pull


def _uppaal() -> Iterator[str]:
    yield "Initial state:\n( Ego.Choose Front.Idle ) d=0 vE=0 vF=0 aE=0 aF=0\n(time==0)\n\n"
    yield "Strategy to avoid losing:\n"
    rules = [
        "While you are in\t(time<=1), wait.\n",
        "When you are in (time==1), take transition Ego.Choose->Ego.Go { 1, tau, aE := -2 }\n",
        "When you are in (time==1), take transition Ego.Choose->Ego.Go { 1, tau, aE := -2 }\n"
        "When you are in (time==1), take transition Ego.Choose->Ego.Go { vE < 40, tau, aE := 2 }\n",
    ]
    for d, ve, vf, ae, af in _traffic():
        choice = _choice(d, ve, vf)
        places = f"( Ego.{'Choose' if choice else 'Go'} Front.{'Fast' if af else 'Idle'} )"
        yield f"\nState: {places} d={d} vE={ve} vF={vf} aE={ae} aF={af} \n{rules[choice]}"


def _storm() -> Iterator[str]:
    origins = [
        json.dumps({"action-label": name, "transitions": [{"guard": "true", "module": "ego"}]})
        for name in ("brake", "coast", "accelerate")
    ]
    for index, (d, ve, vf, ae, af) in enumerate(_traffic()):
        yield (
            f'{"," if index else "["}\n{{"c": [{{"index": {index}, '
            f'"origin": {origins[_choice(d, ve, vf)]}, "prob": 1.0}}], '
            f'"s": {{"aE": {ae}, "aF": {af}, "d": {d}, "vE": {ve}, "vF": {vf}}}}}'
        )


def _csv() -> Iterator[str]:
    yield "layer,x,y,u\n"
    ys = [f"{y * 0.05 - 25:.2f}" for y in range(SIDE)]
    for layer, x in product(range(LAYERS), range(SIDE)):
        start = f"{layer},{x * 0.01:.2f},"
        yield "".join([f"{start}{text},{(layer + x + y) // 97 % 3}\n" for y, text in enumerate(ys)])


def _scots() -> Iterator[str]:
    yield "#SCOTS:v0.2\n#TYPE:STATICCONTROLLER\n"
    for space, points in (("STATE", (SIDE, SIDE, LAYERS)), ("INPUT", (3,))):
        yield f"#SCOTS:{space}_SPACE\n#TYPE:UNIFORMGRID\n#MEMBER:DIM\n{len(points)}\n"
        for name, values in (
            ("ETA", [0.5] * len(points)),
            ("LOWER_LEFT", [0] * len(points)),
            ("UPPER_RIGHT", [(count - 1) / 2 for count in points]),
        ):
            yield f"#VECTOR:{name}\n#BEGIN:{len(points)}\n"
            yield "".join(f"{value}\n" for value in values) + "#END\n"
    yield f"#TYPE:WINNINGDOMAIN\n#MATRIX:DATA\n#BEGIN:{SIDE * SIDE * LAYERS} 3\n"
    inputs = ("0", "0 1", "0 1 2")
    for start in range(0, SIDE * SIDE * LAYERS, SIDE):
        yield "".join([f"{i} {inputs[i // 97 % 3]} \n" for i in range(start, start + SIDE)])
    yield "#END\n"


GENERATED: dict[str, tuple[Callable[[], Iterator[str]], str]] = {
    "UPPAAL strategy": (_uppaal, ""),
    "Storm scheduler": (_storm, "\n]\n"),
    "CSV": (_csv, ""),
    "SCOTS text": (_scots, ""),
}
"""The pieces of each file, and what closes it."""


def write(name: str, path: Path) -> None:
    """Write one of `GENERATED`, to its end or to `LARGE_BYTES`."""
    pieces, closing = GENERATED[name]
    size = 0
    with path.open("w") as stream:
        for piece in pieces():
            size += stream.write(piece)
            if size >= LARGE_BYTES:
                break
        stream.write(closing)


def _row(name: str, path: Path, *flags: str) -> list[object]:
    run = measure([*EXACTREE, "inspect", path, "--json", *flags])
    table = json.loads(run.stdout)["table"]
    counts = [table[key] for key in ("states", "pairs", "labels", "packed_bytes")]
    return [name, f"{table['file_bytes'] / 1e6:,.1f} MB", *counts, *run.cells]


def section(folder: Path) -> str:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "table")
        for name in GENERATED:
            write(name, path)
            rows.append(_row(f"{name}, generated", path))
    places = (folder / place / "s2fpga_aircraft.scs" for place in _PLACES)
    if grid := next(filter(Path.exists, places), None):
        rows.append(_row("SCOTS BDD, s2fpga_aircraft", grid, "--state-dims", "3"))
    header = ["Table", "File", "States", "Pairs", "Labels", "Packed bytes", "Time", "Peak memory"]
    method = "The whole process of `exactree inspect TABLE --json`, which reads and summarises."
    return f"{method}\n\n{markdown(header, rows)}"
