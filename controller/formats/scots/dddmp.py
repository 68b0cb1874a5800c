"""Read a BDD in CUDD's DDDMP 2.0 format, binary or text."""

import io
import re
from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactree.controller import limits
from exactree.controller.io.file import File
from exactree.support.errors import quoted

TRUE, FALSE = 2, 3
"""An edge is twice its node's number, plus one if it negates. Node 1 is the constant true."""

_BYTES_PER_NODE = 64
_ESCAPES = {b"\0\0": b"\0", b"\0\1": b"\n", b"\0\2": b"\r", b"\0\3": b"\x1a"}
_TERMINAL, _ABSOLUTE, _RELATIVE, _PREVIOUS = range(4)

_Nodes = NDArray[np.int32]
"""A row for each node from 0, which is unused: its level, its else-edge and its then-edge."""


@dataclass(frozen=True)
class Bdd:
    variables: list[int]
    """The variable that each level tests, from the top. Node 1 lies one level further down."""
    nodes: _Nodes
    root: int


def read_bdd(file: File) -> Bdd:
    """Lines that start with `#` may come before the header."""
    head, mark, *_ = [*re.split(rb"(\n\.nodes\r?\n)", file.head, maxsplit=1), b""]
    if not re.match(rb"(\xef\xbb\xbf)?(#.*\n)*+\.ver DDDMP", head) or not mark:
        raise file.error("no DDDMP header; the file is damaged, cut short or not a BDD")
    lines = (line.split() for line in head.decode(errors="replace").split("\n"))
    header = {words[0]: words[1:] for words in lines if words}
    if ".add" in header or header.get(".mode") not in (["A"], ["B"]):
        raise file.error("this is no BDD in mode A or B")
    [count], [support] = (
        _numbers(file, header, ".nnodes", 1),
        _numbers(file, header, ".nsuppvars", 1),
    )
    if not 0 < count <= limits.MAX_BDD_NODES:
        raise file.error(f"{count:,} nodes are outside the limit of {limits.MAX_BDD_NODES:,}")
    ids, places = (_numbers(file, header, key, support) for key in (".ids", ".permids"))
    [root] = _numbers(file, header, ".rootids", 1)
    if not (len(set(ids)) == len(set(places)) == support and 0 < abs(root) <= count):
        raise file.error("the header is damaged: .ids, .permids or .rootids is impossible")

    # Only the header's line ends can differ: DDDMP escapes CR and LF within binary nodes.
    data = _node_bytes(file, len(head + mark), count)
    try:
        nodes = (_binary if header[".mode"] == ["B"] else _text)(data, count, support)
        intact = len(nodes) == count + 1 and _is_ordered(nodes, support)
    except (StopIteration, LookupError, ValueError, OverflowError):
        intact = False
    if not intact:
        raise file.error(f"the data is damaged: it is not the {count:,} nodes of an ordered BDD")
    return Bdd([id for _, id in sorted(zip(places, ids, strict=True))], nodes, _edge(root))


def _numbers(file: File, header: dict[str, list[str]], key: str, count: int) -> list[int]:
    words = header.get(key, [])
    if len(words) != count or not all(re.fullmatch(r"-?[0-9]{1,18}", word) for word in words):
        raise file.error(f"expected {count} number(s) after {key}, found {quoted(' '.join(words))}")
    return [int(word) for word in words]


def _node_bytes(file: File, start: int, count: int) -> bytes:
    data = bytearray()
    for chunk in file.chunks():
        data += chunk
        if len(data) > start + (count + 1) * _BYTES_PER_NODE:
            raise file.error(f"the file is longer than its {count:,} nodes can be")
    end = data.rfind(b".end", start)
    if end < 0 or data[end:].strip() != b".end":
        raise file.error("the nodes have no closing .end; the file is cut short")
    return bytes(data[start:end])


def _edge(signed: int) -> int:
    return 2 * abs(signed) + (signed < 0)


def _text(data: bytes, _count: int, support: int) -> _Nodes:
    """Lines of number, optional name, level, then-node and else-node."""
    rows = array("i", [0, 0, 0, support, TRUE, TRUE])
    for expected, line in enumerate(io.BytesIO(data), 1):
        number, *_, level, high, low = line.split()
        if int(number) != expected or (expected == 1) != (high == low == b"0"):
            raise ValueError
        if expected > 1:
            rows.extend((int(level), _edge(int(low)), _edge(int(high))))
    return np.array(rows, np.int32).reshape(-1, 3)


def _binary(data: bytes, count: int, support: int) -> _Nodes:
    """A byte of modes for each node, then the numbers that the modes call for."""
    stream = iter(re.sub(rb"(?s)\0.?", lambda escape: _ESCAPES[escape[0]], data))

    def number() -> int:
        value = 0
        while (byte := next(stream)) & 1 and value < 1 << 32:
            value = value << 7 | byte >> 1
        return value << 7 | byte >> 1

    def child(mode: int, node: int) -> int:
        if mode == _TERMINAL:
            return 1
        return number() if mode == _ABSOLUTE else node - (number() if mode == _RELATIVE else 1)

    if next(stream) >> 5 != _TERMINAL:
        raise ValueError
    levels, edges = array("i", [0, support]), array("i", [0, 0, TRUE, TRUE])
    for node in range(2, count + 1):
        modes = next(stream)
        if not _TERMINAL < (mode := modes >> 5) <= _PREVIOUS:
            raise ValueError
        level = 1 if mode == _PREVIOUS else number()
        high, low = child(modes >> 3 & 3, node), child(modes & 3, node)
        levels.append(level if mode == _ABSOLUTE else min(levels[high], levels[low]) - level)
        edges.extend((2 * low + (modes >> 2 & 1), 2 * high))
    if next(stream, None) is not None:
        raise ValueError
    return np.column_stack((levels, np.reshape(edges, (-1, 2))))


def _is_ordered(nodes: _Nodes, support: int) -> bool:
    """Whether every edge leads to a lower level, which also rules out cycles."""
    levels, children = nodes[2:, :1], nodes[2:, 1:] >> 1
    if ((children < 1) | (children >= len(nodes)) | (levels < 0) | (levels >= support)).any():
        return False
    return bool((nodes[children, 0] > levels).all())
