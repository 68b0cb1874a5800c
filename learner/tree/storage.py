"""Save and load `tree.json`. Every version ever released must keep loading."""

from pathlib import Path
from typing import Annotated, NoReturn

import msgspec
from msgspec import Meta, Struct

from exactree.controller.io.encoding import unicode_codec
from exactree.controller.stored_variable import Coordinate, StoredVariable
from exactree.learner.tree.model import Leaf, Node, Split, Tree
from exactree.learner.tree.predicate import Member, Polynomial, Predicate
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes

FORMAT = "exactree-tree"
VERSION = 1
MAX_BYTES = 512 << 20
MAX_DEGREE = 64

_Index = Annotated[int, Meta(ge=0)]
_Monomial = Annotated[tuple[_Index, ...], Meta(min_length=1, max_length=MAX_DEGREE)]


class _Stamp(Struct):
    format: object = None
    version: object = None


class _Node(Struct, forbid_unknown_fields=True, omit_defaults=True):
    label: _Index | None = None
    terms: Annotated[tuple[tuple[int, _Monomial], ...], Meta(min_length=1)] | None = None
    threshold: int | None = None
    source: str | None = None
    column: _Index | None = None
    members: Annotated[tuple[Coordinate, ...], Meta(min_length=1)] | None = None
    yes: _Index | None = None
    no: _Index | None = None


class _File(Struct, forbid_unknown_fields=True):
    format: str
    version: int
    options: dict[str, str]
    determinize: str | None
    variables: list[StoredVariable]
    outputs: Annotated[tuple[str, ...], Meta(min_length=1)]
    actions: list[tuple[str, ...]]
    labels: list[Annotated[tuple[_Index, ...], Meta(min_length=1)]]
    nodes: Annotated[list[_Node], Meta(min_length=1)]


def dump_tree(tree: Tree) -> str:
    """The text of `tree.json`, with a line per list entry so that changes make readable diffs."""
    stored = _File(
        format=FORMAT,
        version=VERSION,
        options=dict(sorted(tree.options.items())),
        determinize=tree.determinize,
        variables=list(map(StoredVariable.of, tree.variables, tree.ranges)),
        outputs=tree.outputs,
        actions=list(tree.actions),
        labels=list(tree.labels),
        nodes=[_stored_node(node) for node in tree.nodes],
    )
    lines = []
    for key, value in msgspec.structs.asdict(stored).items():
        if isinstance(value, list):
            entries = ",\n".join(f"    {_json(entry)}" for entry in value)
            lines.append(f'  "{key}": [\n{entries}\n  ]')
        else:
            lines.append(f'  "{key}": {_json(value)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def load_tree(path: Path) -> Tree:
    """Read a tree and check all that later stages assume of it."""
    data = read_bytes(path, MAX_BYTES)
    try:
        if codec := unicode_codec(data):  # PowerShell and Notepad may save it so.
            data = data.decode(codec).removeprefix("\ufeff").encode()
        stamp = msgspec.json.decode(data, type=_Stamp)
        if stamp.format != FORMAT:
            raise BadInput(f"{path}: not a tree written by `exactree learn`")
        if isinstance(stamp.version, int) and stamp.version > VERSION:
            raise BadInput(
                f"{path}: format version {stamp.version} is newer than this exactree reads "
                f"({VERSION})",
                "Upgrade exactree.",
            )
        return _tree(msgspec.json.decode(data, type=_File))
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        cause = "".join(c if c.isprintable() else "?" for c in cause)
        raise BadInput(f"{path}: not a valid tree: {cause}") from error


def _json(value: object) -> str:
    return msgspec.json.format(msgspec.json.encode(value), indent=0).decode()


def _stored_node(node: Node) -> _Node:
    if isinstance(node, Leaf):
        return _Node(label=node.label)
    predicate = node.predicate
    if isinstance(predicate, Member):
        return _Node(column=predicate.column, members=predicate.members, yes=node.yes, no=node.no)
    source = predicate.source or None
    return _Node(
        terms=predicate.terms,
        threshold=predicate.threshold,
        source=source,
        yes=node.yes,
        no=node.no,
    )


def _damaged(place: str, cause: str) -> NoReturn:
    raise ValueError(f"{cause} - at `$.{place}`")


def _ascending(numbers: tuple[int, ...]) -> bool:
    return list(numbers) == sorted(set(numbers))


def _tree(stored: _File) -> Tree:
    if stored.version != VERSION:
        _damaged("version", f"there is no format version {stored.version}")
    for index, action in enumerate(stored.actions):
        if len(action) != len(stored.outputs):
            _damaged(f"actions[{index}]", "an action needs one value for each output")
    if len(set(stored.actions)) != len(stored.actions):
        _damaged("actions", "an action is listed twice")
    for index, label in enumerate(stored.labels):
        if not _ascending(label) or label[-1] >= len(stored.actions):
            _damaged(f"labels[{index}]", "a label must list existing actions in ascending order")
    ranges = tuple((variable.min, variable.max) for variable in stored.variables)
    nodes = tuple(
        _node(node, f"nodes[{index}]", ranges, len(stored.labels))
        for index, node in enumerate(stored.nodes)
    )
    _check_shape(nodes)
    return Tree(
        variables=tuple(variable.restored() for variable in stored.variables),
        ranges=ranges,
        outputs=stored.outputs,
        actions=tuple(stored.actions),
        labels=tuple(stored.labels),
        nodes=nodes,
        determinize=stored.determinize,
        options=stored.options,
    )


def _node(stored: _Node, place: str, ranges: tuple[tuple[int, int], ...], labels: int) -> Node:
    predicate: Predicate
    match msgspec.structs.astuple(stored):
        case (int(label), None, None, None, None, None, None, None):
            if label >= labels:
                _damaged(place, f"there is no label {label}")
            return Leaf(label)
        case (None, tuple(terms), int(threshold), source, None, None, int(yes), int(no)):
            if any(list(monomial) != sorted(monomial) for _, monomial in terms):
                _damaged(place, "the columns of a term must be ascending")
            predicate = Polynomial(terms, threshold, source or "")
        case (None, None, None, None, int(column), tuple(members), int(yes), int(no)):
            if not _ascending(members):
                _damaged(place, "members must be ascending")
            predicate = Member(column, members)
        case _:
            _damaged(place, "a node is a label, or one predicate with `yes` and `no`")
    if max(predicate.columns) >= len(ranges):
        _damaged(place, f"there is no variable {max(predicate.columns)}")
    if isinstance(predicate, Polynomial) and not predicate.fits(ranges):
        _damaged(place, "the predicate can overflow 64 bits")
    return Split(predicate, yes, no)


def _check_shape(nodes: tuple[Node, ...]) -> None:
    """Children that come later and have one parent each rule out cycles and shared subtrees."""
    has_parent = [False] * len(nodes)
    for index, node in enumerate(nodes):
        if index and not has_parent[index]:
            _damaged(f"nodes[{index}]", "no node leads here")
        for child in (node.yes, node.no) if isinstance(node, Split) else ():
            if child <= index:
                _damaged(f"nodes[{index}]", f"child {child} is no later node, so may form a cycle")
            if child >= len(nodes):
                _damaged(f"nodes[{index}]", f"there is no node {child}")
            if has_parent[child]:
                _damaged(f"nodes[{index}]", f"node {child} has a second parent")
            has_parent[child] = True
