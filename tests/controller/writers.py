"""Write a controller in every format, and spell one out, with none of the readers' code.

A *meaning* is `{state: set of actions}`, with values as fractions or names and actions as tuples
of strings.
"""

import io
import json
import zipfile
from contextlib import contextmanager, nullcontext
from math import prod
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from exactree.controller.options import ReadOptions
from exactree.controller.read import read_table
from exactree.support.errors import BadInput
from exactree.support.progress import listening


def meaning(controller):
    def value(variable, k):
        return (
            variable.categories[k] if variable.categories else variable.origin + k * variable.step
        )

    sets = [{controller.actions[action] for action in label} for label in controller.labels]
    return {
        tuple(map(value, controller.variables, state)): sets[label]
        for state, label in zip(controller.states.tolist(), controller.label_of, strict=True)
    }


def allows(*actions):
    """A set of actions with one output."""
    return {(str(action),) for action in actions}


def names(controller):
    return [variable.name for variable in controller.variables]


class Folder:
    """Writes a table and its companions, and reads the first of them."""

    def __init__(self, path):
        self.path = path

    def write(self, files):
        files = files if isinstance(files, dict) else {"table": files}
        for name, data in files.items():
            (self.path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return self.path / next(iter(files))

    def read(self, files, **options):
        return read_table(self.write(files), ReadOptions(**options))

    def refusal(self, files, **options):
        with pytest.raises(BadInput) as caught:
            self.read(files, **options)
        message = str(caught.value)
        assert message.isprintable() and len(message) < 1500
        return message.replace(f"{self.path}/", "")


@contextmanager
def notes():
    said = []
    with listening(SimpleNamespace(note=said.append, phase=lambda *_: nullcontext(lambda _: None))):
        yield said


def scots_grid(axes):
    """Axes are (first multiple of the step, step, points)."""
    vectors = {
        "ETA": [float(step) for _, step, _ in axes],
        "LOWER_LEFT": [first * float(step) for first, step, _ in axes],
        "UPPER_RIGHT": [(first + points - 1) * float(step) for first, step, points in axes],
    }
    return f"#MEMBER:DIM\n{len(axes)}\n" + "".join(map(scots_vector, vectors, vectors.values()))


def scots_vector(name, values):
    entries = "".join(f"{value:.17g}\n" for value in values)
    return f"#VECTOR:{name}\n#BEGIN:{len(values)}\n{entries}#END\n"


def scots_text(states, inputs, rows, width=None):
    counts = [prod(points for *_, points in axes) for axes in (states, inputs)]
    return (
        f"#SCOTS:v0.2\n#TYPE:STATICCONTROLLER\n"
        f"#SCOTS:STATE_SPACE\n#TYPE:UNIFORMGRID\n{scots_grid(states)}"
        f"#SCOTS:INPUT_SPACE\n#TYPE:UNIFORMGRID\n{scots_grid(inputs)}"
        "#TYPE:WINNINGDOMAIN\n#SCOTS:i (state) j_0 ... j_n (valid inputs)\n#MATRIX:DATA\n"
        f"#BEGIN:{counts[0]} {width or counts[1]}\n{rows}#END\n"
    )


def bdd_grid(axes, digits):
    vectors = [scots_vector(f"BDD_VAR_ID_IN_DIM_{i}", ids) for i, ids in enumerate(digits, 1)]
    return f"#SCOTS:v0.2\n#TYPE:SYMBOLICSET\n{scots_grid(axes)}{''.join(vectors)}"


def dddmp(order, assignments, binary=True):
    """The reduced BDD of these tuples of bits, which follow the variables in `order`."""
    unique = {}

    def build(level, rest):
        if not rest or level == len(order):
            return 1 if rest else -1
        high, low = (build(level + 1, [a for a in rest if a[level] == bit]) for bit in (1, 0))
        if high == low:
            return high
        sign = 1 if high > 0 else -1
        return sign * unique.setdefault((level, sign * high, sign * low), len(unique) + 2)

    root = build(0, list(assignments))
    support = sorted({level for level, _, _ in unique})
    nodes = [(support.index(level), high, low) for level, high, low in unique]
    ids = sorted(order[level] for level in support)
    header = (
        f".ver DDDMP-2.0\n.mode {'B' if binary else 'A'}\n.nnodes {len(nodes) + 1}\n"
        f".nvars {max(order, default=0) + 1}\n.nsuppvars {len(ids)}\n"
        f".ids {' '.join(map(str, ids))}\n.permids {' '.join(str(order.index(i)) for i in ids)}\n"
        f".nroots 1\n.rootids {root}\n.nodes\n"
    )
    lines = [f"{n} {order[support[v]]} {v} {t} {e}\n" for n, (v, t, e) in enumerate(nodes, 2)]
    body = _binary(nodes, len(ids)) if binary else "".join(["1 T 1 0 0\n", *lines]).encode()
    return header.encode() + body + b".end\n"


def _binary(nodes, support):
    def number(value):
        groups = [value >> shift & 127 for shift in range(0, max(value.bit_length(), 1), 7)]
        return [group << 1 | 1 for group in groups[:0:-1]] + [groups[0] << 1]

    def coded(absolute, relative):
        if relative == 1:
            return 3, []
        return (2, number(relative)) if relative < absolute else (1, number(absolute))

    levels, data = [None, support], [0]
    for node, (level, high, low) in enumerate(nodes, 2):
        variable = coded(level, min(levels[high], levels[abs(low)]) - level)
        then, other = ((0, []) if c == 1 else coded(c, node - c) for c in (high, abs(low)))
        data += [variable[0] << 5 | then[0] << 3 | (low < 0) << 2 | other[0]]
        data += variable[1] + then[1] + other[1]
        levels.append(level)
    special = [0x00, 0x0A, 0x0D, 0x1A]
    return b"".join(bytes([0, special.index(b)] if b in special else [b]) for b in data)


def npz(**arrays):
    np.savez(stream := io.BytesIO(), **arrays)
    return stream.getvalue()


def edge(action):
    return f"P.a->P.b {{ 1, tau, u := {action} }}"


def uppaal_rule(zones, action):
    if action == "wait":
        return f"While you are in\t{zones}, wait.\n"
    return f"When you are in {zones}, take transition {action}\n"


def uppaal(states, glue=" \n"):
    """From pairs of a state, such as `( P.a ) n=1`, and its pairs of zones and action."""
    return f"Initial state:\n{states[0][0]}\n(t==0)\n\nStrategy to avoid losing:\n" + "".join(
        f"\nState: {state}{glue}" + "".join(uppaal_rule(*rule) for rule in rules)
        for state, rules in states
    )


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def ods(**sheets):
    """A cell or a row that starts with `<` is taken for its XML. Numbers are shown rounded."""

    def cell(value):
        if value is None or str(value).startswith("<"):
            return value or "<t:table-cell/>"
        if isinstance(value, str):
            return f'<t:table-cell o:value-type="string"><x:p>{value}</x:p></t:table-cell>'
        return f'<t:table-cell o:value-type="float" o:value="{value}"><x:p>0</x:p></t:table-cell>'

    def row(cells):
        filler = '<t:table-cell t:number-columns-repeated="16000"/>'
        content = "".join(map(cell, cells))
        return cells if isinstance(cells, str) else f"<t:table-row>{content}{filler}</t:table-row>"

    filler = '<t:table-row t:number-rows-repeated="1048000"><t:table-cell/></t:table-row>'
    tables = "".join(
        f'<t:table t:name="{name}">{"".join(map(row, rows))}{filler}</t:table>'
        for name, rows in sheets.items()
    )
    spaces = " ".join(
        f'xmlns:{short}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for short, name in (("o", "office"), ("t", "table"), ("x", "text"))
    )
    body = f"<o:body><o:spreadsheet>{tables}</o:spreadsheet></o:body>"
    content = f"<o:document-content {spaces}>{body}</o:document-content>"
    return zipped(
        {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content}
    )


def mat(compressed=True, **variables):
    savemat(stream := io.BytesIO(), variables, do_compression=compressed)
    return b"MATLAB 5.0 MAT-file".ljust(116) + stream.getvalue()[116:]


def grid_shield(grid, **meta):
    sets = {"0": [False, False], "1": [False, True], "2": [True, True]}
    meta = {"n_actions": 2, "id_to_actionset": sets, "variables": list("hvw"[: grid.ndim])} | meta
    return zipped({"grid.npy": npy(grid), "meta.json": json.dumps(meta)})
