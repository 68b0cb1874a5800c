"""Random controllers written in every format, each with its meaning."""

import json
import random
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import product
from math import prod

import numpy as np

from exactree.controller.formats import FORMATS
from exactree.support.numbers import spell
from tests.controller.writers import (
    allows,
    bdd_grid,
    dddmp,
    edge,
    grid_shield,
    mat,
    npy,
    npz,
    ods,
    scots_text,
    uppaal,
    xlsx,
)


@dataclass
class Case:
    """Files, of which the first is the table, and what they mean."""

    files: dict
    meaning: dict
    options: dict = field(default_factory=dict)


def random_case(kind, seed):
    return WRITERS[kind](random.Random(seed))


def _axes(rng, most):
    steps = [Fraction(text) for text in ("1", "2", "0.1", "0.25", "0.005", "2/3")]
    count = rng.randint(1, most)
    return [(rng.randint(-9, 9), rng.choice(steps), rng.randint(1, 6)) for _ in range(count)]


def _subset(rng, items, most):
    return rng.sample(items, rng.randint(1, min(most, len(items))))


def _gridded(rng):
    """Axes of the states and of the inputs, indices of the pairs, and their meaning."""
    states, inputs = _axes(rng, 3), _axes(rng, 2)
    cells = [list(product(*(range(axis[2]) for axis in axes))) for axes in (states, inputs)]
    rows = {state: _subset(rng, cells[1], 3) for state in _subset(rng, cells[0], 30)}

    def values(axes, indices):
        return tuple((first + k) * step for (first, step, _), k in zip(axes, indices, strict=True))

    meant = {
        values(states, state): {tuple(map(spell, values(inputs, u))) for u in allowed}
        for state, allowed in rows.items()
    }
    return states, inputs, rows, meant


def _scots(rng):
    states, inputs, rows, meant = _gridded(rng)

    def number(axes, indices):
        return sum(k * prod(axis[2] for axis in axes[:i]) for i, k in enumerate(indices))

    lines = (
        " ".join(map(str, [number(states, state), *(number(inputs, u) for u in allowed)])) + " \n"
        for state, allowed in rows.items()
    )
    return Case({"t.scs": scots_text(states, inputs, "".join(lines))}, meant)


def _scots_bdd(rng):
    states, inputs, rows, meant = _gridded(rng)
    free = iter(rng.sample(range(40), 40))
    digits = [[next(free) for _ in range((n - 1).bit_length())] for *_, n in states + inputs]
    order = [variable for ids in digits for variable in ids]
    rng.shuffle(order)

    def bits(indices):
        spelled = {
            variable: k >> place & 1
            for k, ids in zip(indices, digits, strict=True)
            for place, variable in enumerate(reversed(ids))
        }
        return [spelled[variable] for variable in order]

    pairs = [bits(state + u) for state, allowed in rows.items() for u in allowed]
    files = {
        "t.scs": bdd_grid(states + inputs, digits),
        "t.bdd": dddmp(order, pairs, binary=rng.random() < 0.7),
    }
    return Case(files, meant, {"state_dims": len(states)})


def _decimals(rng):
    """Shuffled pairs of decimal numbers, and their meaning."""
    steps = [rng.choice([1, Fraction(1, 10), Fraction(1, 8)]) for _ in range(rng.randint(1, 3))]
    outputs, meant = rng.randint(1, 2), {}
    pairs = [
        (
            tuple(rng.randint(-3, 3) * Fraction(step) for step in steps),
            tuple(Fraction(rng.randint(-2, 2), 2) for _ in range(outputs)),
        )
        for _ in range(rng.randint(1, 40))
    ]
    for state, action in pairs:
        meant.setdefault(state, set()).add(tuple(map(spell, action)))
    return pairs, meant


def _dtcontrol(rng):
    pairs, meant = _decimals(rng)
    rows = "".join(",".join(str(float(v)) for v in x + u) + "\n" for x, u in pairs)
    return Case({"t.csv": "#PERMISSIVE\n#BEGIN {} {}\n".format(*map(len, pairs[0])) + rows}, meant)


def _csv(rng):
    pairs, meant = _decimals(rng)
    inputs, outputs = (
        [f"{c}{i}" for i in range(len(v))] for c, v in zip("su", pairs[0], strict=True)
    )
    separator, end = rng.choice(",;\t"), rng.choice(["\n", "\r\n"])
    rows = [outputs + inputs] + [[str(float(v)) for v in u + x] for x, u in pairs]
    text = "".join(separator.join(row) + end for row in rows)
    text = text.replace(".", ",") if separator == ";" else text
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return Case({"t.csv": data}, meant, {"outputs": tuple(outputs)})


def _npz(rng):
    pairs, meant = _decimals(rng)
    states, actions = (np.array(side, float) for side in zip(*pairs, strict=True))
    return Case({"t.npz": npz(states=states, actions=actions)}, meant)


def random_grid(rng, counting=False):
    """Axes, an array of actions in either memory order, and their meaning."""
    shape = [rng.randint(2, 4) for _ in range(rng.randint(1, 3))]
    axes = [range(n) if counting else sorted(rng.sample(range(-20, 20), n)) for n in shape]
    axes = [[Fraction(k, 1 if counting else 4) for k in axis] for axis in axes]
    cells = [rng.choice([-1, 0, 7]) for _ in range(prod(shape))]
    grid = np.array(cells, rng.choice(["i1", ">i4", "f4", "f8"])).reshape(shape)
    meant = dict(zip(product(*axes), map(allows, cells), strict=True))
    return [np.array(axis, float) for axis in axes], np.array(grid, order=rng.choice("CF")), meant


def _npz_grid(rng):
    axes, grid, meant = random_grid(rng)
    return Case({"t.npz": npz(grid=grid, **{f"axis_{i}": a for i, a in enumerate(axes)})}, meant)


def _npy(rng):
    _, grid, meant = random_grid(rng, counting=True)
    return Case({"t.npy": npy(grid)}, meant)


def _workbook(rng, write):
    pairs, meant = _decimals(rng)
    inputs, outputs = (
        [f"{c}{i}" for i in range(len(v))] for c, v in zip("su", pairs[0], strict=True)
    )
    rows = [inputs + outputs] + [[float(v) for v in x + u] for x, u in pairs]
    return Case({"t.book": write(Table=rows)}, meant, {"outputs": tuple(outputs)})


def _mat(rng):
    axes, grid, meant = random_grid(rng)
    named = {f"axis_{i}": axis for i, axis in enumerate(axes)}
    return Case({"t.mat": mat(rng.random() < 0.5, grid=grid, **named)}, meant)


def _matrix(rng):
    rows, columns = (
        sorted(rng.sample(range(-9, 40), rng.randint(2, 5)), reverse=rng.random() < 0.3)
        for _ in "rc"
    )
    cells = {(r, c): rng.choice(["0.5", "-2", "7"]) for r in rows for c in columns}
    lines = [["gap", *columns], *([r, *(cells[r, c] for c in columns)] for r in rows)]
    text = "".join(",".join(map(str, line)) + "\n" for line in lines)
    return Case({"t.csv": text}, {state: allows(cell) for state, cell in cells.items()})


def _scores(rng):
    actions, best = ["left", "stay", "right"], rng.choice([max, min])
    rows = {state: [rng.randint(-2, 2) / 4 for _ in actions] for state in range(rng.randint(2, 9))}
    text = "".join(f"{state},{','.join(map(str, scores))}\n" for state, scores in rows.items())
    meant = {
        (state,): allows(
            *(a for a, score in zip(actions, scores, strict=True) if score == best(scores))
        )
        for state, scores in rows.items()
    }
    return Case({"t.csv": "state,left,stay,right\n" + text}, meant, {"best": best.__name__})


def _grid_shield(rng):
    axes = _axes(rng, 3)
    cells = list(product(*(range(points) for *_, points in axes)))
    sets = [2] + [rng.choice([0, 1, 2] if len(cells) % 2 else [1, 2]) for _ in cells[1:]]
    data = grid_shield(
        np.reshape(sets, [points for *_, points in axes]),
        bounds=[[float((low + end * n) * step) for low, step, n in axes] for end in (0, 1)],
        granularity=[float(step) for _, step, _ in axes],
    )
    centres = (
        tuple(
            (low + k + Fraction(1, 2)) * step for (low, step, _), k in zip(axes, cell, strict=True)
        )
        for cell in cells
    )
    meant = {c: allows(*range(2 - n, 2)) for c, n in zip(centres, sets, strict=True) if n}
    return Case({"t.zip": data}, meant)


def _scots_v01(rng):
    states, inputs, rows, meant = _gridded(rng)
    axes = states + inputs
    widths = [(points - 1).bit_length() for *_, points in axes]
    variables = rng.sample(range(40), sum(widths))
    pairs = [
        [
            k >> place & 1
            for k, width in zip(state + u, widths, strict=True)
            for place in range(width)
        ]
        for state, allowed in rows.items()
        for u in allowed
    ]
    lines = {
        "dimension": [len(axes)],
        "grid parameter eta": [step for _, step, _ in axes],
        "measurement error bound": [0] * len(axes),
        "coordinate of first grid point": [first * step for first, step, _ in axes],
        "coordinate of last grid point": [(first + n - 1) * step for first, step, n in axes],
        "number of grid points (per dim)": [points for *_, points in axes],
        "index of bdd variables": variables,
    }
    header = "#####\n### toolbox ###\n#####\n" + "".join(
        f"#scots {key}: {' '.join(f'{float(v):g}' for v in values)} \n"
        for key, values in lines.items()
    )
    return Case(
        {"t.bdd": header.encode() + dddmp(variables, pairs)}, meant, {"state_dims": len(states)}
    )


def _scheduler(rng):
    """One action for each of some states of two numbers and a boolean."""
    states = _subset(rng, list(product(range(-2, 3), (0, 7, 10**6), (False, True))), 20)
    chosen = {state: rng.choice(["east", "west", "stop"]) for state in states}
    return chosen, {(x, y, str(b).lower()): allows(a) for (x, y, b), a in chosen.items()}


def _storm(rng):
    chosen, meant = _scheduler(rng)
    origins, entries = rng.random() < 0.5, []
    for index, (state, action) in enumerate(chosen.items()):
        values = list(zip("xyb", state, strict=True))
        named = {"origin": {"action-label": action}} if origins else {"labels": [action]}
        choice = {"index": index, "prob": 1.0, **named}
        entries.append({"c": [choice], "s": dict(rng.sample(values, 3) if index else values)})
    return Case({"t.json": json.dumps(entries, indent=rng.choice([None, 2]))}, meant)


def _prism(rng, induced=False):
    chosen, meant = _scheduler(rng)
    spelled = ["({},{},{})".format(*state).lower() for state in chosen]
    states = "(x,y,b)\n" + "".join(f"{i}:{text}\n" for i, text in enumerate(spelled))
    if induced:
        choice = rng.choice(["", "0 "])
        lines = [
            f"{i} {choice}{to} 0.5 {a}" for i, a in enumerate(chosen.values()) for to in (0, i)
        ]
        lines.insert(0, f"{len(chosen)} {f'{len(chosen)} ' if choice else ''}{len(lines)}")
    elif rng.random() < 0.3:
        lines = [f"{i} {a}" for i, a in enumerate(chosen.values())]
    else:
        sign, keys = rng.choice(":="), rng.choice([spelled, range(len(spelled))])
        lines = [f"{key}{sign}{a}" for key, a in zip(keys, chosen.values(), strict=True)]
    return Case({"t.tra": "\n".join(lines) + rng.choice(["", "\n"]), "t.sta": states}, meant)


def _uppaal(rng):
    states = _subset(rng, list(product(["a", "b", "_id3"], ["on", "off"], range(-2, 3))), 20)
    rows = {state: _subset(rng, ["wait", edge(1), edge("f(1, -2)")], 3) for state in states}
    listed = []
    for (p, q, n), actions in rows.items():
        zones = rng.choice(["true", "(t<=1)", "(2<t && t-P.c<-3) || (#time==t)"])
        listed.append((f"( P.{p} Q(1).{q} ) s.v[0]={n}", [(zones, a) for a in actions]))
    text = uppaal(listed, rng.choice([" \n", "\n", ""]))
    return Case({"t.txt": text}, {state: allows(*actions) for state, actions in rows.items()})


WRITERS = {
    "scots": _scots,
    "scots-bdd": _scots_bdd,
    "csv": _csv,
    "csv:dtcontrol": _dtcontrol,
    "npz": _npz,
    "npz:grid": _npz_grid,
    "npy": _npy,
    "mat": _mat,
    "xlsx": lambda rng: _workbook(rng, xlsx),
    "ods": lambda rng: _workbook(rng, ods),
    "csv:matrix": _matrix,
    "csv:scores": _scores,
    "grid-shield": _grid_shield,
    "scots-v0.1": _scots_v01,
    "storm": _storm,
    "prism": _prism,
    "prism:induced": lambda rng: _prism(rng, induced=True),
    "uppaal": _uppaal,
}
"""By the name of a format, or of one of its forms as `format:form`. Every format needs one."""

KINDS = [*FORMATS, *(kind for kind in WRITERS if ":" in kind)]


def format_of(kind):
    return FORMATS[kind.partition(":")[0]]
