"""Save and load `tree.json`."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import NoReturn

import msgspec

from exactree.controller.io.encoding import unicode_codec
from exactree.controller.model import Ranges
from exactree.controller.stored_variable import StoredVariable
from exactree.controller.symmetry import Mirror
from exactree.learner.tree.law import Law, Role, Scale, Sum, Tolerance
from exactree.learner.tree.model import LawLeaf, Leaf, Node, Split, Tree
from exactree.learner.tree.predicate import Member, Polynomial, WholeTerms
from exactree.learner.tree.schema import (
    FORMAT,
    NEWEST_VERSION,
    SINCE_VERSION_2,
    Stamp,
    StoredLaw,
    StoredNode,
    StoredScale,
    StoredTolerance,
    StoredTree,
)
from exactree.support.errors import BadInput
from exactree.support.files import read_bytes
from exactree.support.numbers import parse_number, spell

MAX_BYTES = 2 << 30


def dump_tree(tree: Tree) -> str:
    """The text of `tree.json`, with a line per list entry so that changes make readable diffs."""
    stored = StoredTree(
        format=FORMAT,
        version=2 if any(getattr(tree, key) for key in SINCE_VERSION_2) else 1,
        options=dict(sorted(tree.options.items())),
        determinize=tree.determinize,
        variables=list(map(StoredVariable.of, tree.variables, tree.ranges)),
        outputs=tree.outputs,
        actions=list(tree.actions),
        labels=list(tree.decision_labels),
        nodes=[],
        scales=[_stored_scale(scale) for scale in tree.scales],
        tolerance=[StoredTolerance(spell(one.below), spell(one.above)) for one in tree.tolerance],
        border=[_stored_node(node) for node in tree.border],
        mirror=tree.mirror,
    )
    lines = []
    for key, value in msgspec.structs.asdict(stored).items():
        if key in SINCE_VERSION_2 and not value:
            continue
        if isinstance(value, list):
            texts = _node_texts(tree.nodes) if key == "nodes" else map(_json, value)
            entries = ",\n".join(f"    {text}" for text in texts)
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
        stamp = msgspec.json.decode(data, type=Stamp)
        if stamp.format != FORMAT:
            raise BadInput(f"{path}: not a tree written by `exactree learn`")
        if isinstance(stamp.version, int) and stamp.version > NEWEST_VERSION:
            raise BadInput(
                f"{path}: format version {stamp.version} is newer than this exactree reads "
                f"({NEWEST_VERSION})",
                "Upgrade exactree.",
            )
        return _tree(msgspec.json.decode(data, type=StoredTree))
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        cause = "nested too deeply" if isinstance(error, RecursionError) else str(error)[:200]
        cause = "".join(c if c.isprintable() else "?" for c in cause)
        raise BadInput(f"{path}: not a valid tree: {cause}") from error


def _json(value: object) -> str:
    return msgspec.json.format(msgspec.json.encode(value), indent=0).decode()


def _node_texts(nodes: Iterable[Node]) -> Iterator[str]:
    """A huge tree has few distinct leaves and predicates, each of which is written once."""
    known: dict[int, str] = {}
    for node in nodes:
        key = id(node.predicate if isinstance(node, Split) else node)
        if key not in known:
            known[key] = _json(msgspec.structs.replace(_stored_node(node), yes=None, no=None))
        if isinstance(node, Split):
            yield f'{known[key][:-1]}, "yes": {node.yes}, "no": {node.no}}}'
        else:
            yield known[key]


def _stored_scale(scale: Scale) -> StoredScale:
    step = None if scale.step is None else spell(scale.step)
    return StoredScale(scale.output, scale.role, scale.weight, spell(scale.origin), step)


def _stored_law(law: Law) -> StoredLaw:
    return StoredLaw(
        terms=law.numerator.terms,
        constant=law.numerator.constant,
        divisor_terms=law.divisor.terms,
        divisor=law.divisor.constant,
        low=law.low,
        high=law.high,
        tie_parity=law.tie_parity,
    )


def _stored_node(node: Node) -> StoredNode:
    if isinstance(node, Leaf):
        return StoredNode(label=node.label)
    if isinstance(node, LawLeaf):
        return StoredNode(laws=tuple(map(_stored_law, node.laws)))
    predicate = node.predicate
    if isinstance(predicate, Member):
        return StoredNode(
            column=predicate.column, members=predicate.members, yes=node.yes, no=node.no
        )
    source = predicate.source or None
    return StoredNode(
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


def _tree(stored: StoredTree) -> Tree:
    if not 1 <= stored.version <= NEWEST_VERSION:
        _damaged("version", f"there is no format version {stored.version}")
    for key in SINCE_VERSION_2:
        if stored.version == 1 and getattr(stored, key):
            _damaged(key, "format version 1 has no such key")
    for index, action in enumerate(stored.actions):
        if len(action) != len(stored.outputs):
            _damaged(f"actions[{index}]", "an action needs one value for each output")
    if len(set(stored.actions)) != len(stored.actions):
        _damaged("actions", "an action is listed twice")
    for index, label in enumerate(stored.labels):
        if not _ascending(label) or label[-1] >= len(stored.actions):
            _damaged(f"labels[{index}]", "a label must list existing actions in ascending order")
    ranges = tuple((variable.min, variable.max) for variable in stored.variables)
    scales = _scales(stored)
    for index, node in enumerate(stored.nodes if scales else ()):
        for scale, law in zip(scales, node.laws or (), strict=False):
            if scale.step is None and law.high >= len({a[scale.output] for a in stored.actions}):
                _damaged(f"nodes[{index}]", f"the output has no value of rank {law.high}")
    return Tree(
        variables=tuple(variable.restored() for variable in stored.variables),
        ranges=ranges,
        outputs=stored.outputs,
        actions=tuple(stored.actions),
        decision_labels=tuple(stored.labels),
        nodes=_nodes(stored.nodes, "nodes", ranges, len(stored.labels), scales),
        determinize=stored.determinize,
        options=stored.options,
        scales=scales,
        tolerance=_tolerance(stored),
        border=_nodes(stored.border, "border", ranges, 2, ()),
        mirror=stored.mirror and _checked_mirror(stored.mirror, len(ranges), len(stored.actions)),
    )


def _checked_mirror(mirror: Mirror, columns: int, actions: int) -> Mirror:
    named = [*mirror.reversed_columns, *(column for column, _, _ in mirror.swapped_values)]
    swapped = [action for pair in mirror.swapped_labels for label in pair for action in label]
    if not (set(named) <= set(range(columns)) and set(swapped) <= set(range(actions))):
        _damaged("mirror", "it names a variable or an action that does not exist")
    if not 0 <= mirror.exceptions < mirror.states:
        _damaged("mirror", "it must have fewer exceptions than states")
    return mirror


def _number(text: str, place: str) -> Fraction:
    if (number := parse_number(text)) is None:
        _damaged(place, "expected a decimal or a fraction")
    return number


def _scales(stored: StoredTree) -> tuple[Scale, ...]:
    scales = []
    for one in stored.scales:
        step = None if one.step is None else _number(one.step, "scales")
        if step is not None and step <= 0:
            _damaged("scales", "the step must be positive")
        scales.append(Scale(one.output, one.role, one.weight, _number(one.origin, "scales"), step))
    outputs = range(len(stored.outputs))
    values = [(output, Role.VALUE) for output in outputs]
    intervals = [(output, role) for output in outputs for role in (Role.LEAST, Role.GREATEST)]
    if [(scale.output, scale.role) for scale in scales] not in ([], values, intervals):
        _damaged("scales", "each output in turn needs a value, or each a least and a greatest")
    return tuple(scales)


def _tolerance(stored: StoredTree) -> tuple[Tolerance, ...]:
    found = tuple(
        Tolerance(_number(one.below, "tolerance"), _number(one.above, "tolerance"))
        for one in stored.tolerance
    )
    if len(found) not in (0, len(stored.outputs)) or any(min(t.below, t.above) < 0 for t in found):
        _damaged("tolerance", "each output needs one, and none may be negative")
    return found


def _nodes(
    stored: list[StoredNode], key: str, ranges: Ranges, labels: int, scales: tuple[Scale, ...]
) -> tuple[Node, ...]:
    """Equal leaves and predicates are checked once, and become one object."""
    known: dict[tuple[object, ...], Node] = {}
    nodes = []
    for index, one in enumerate(stored):
        *content, yes, no, laws = msgspec.structs.astuple(one)
        kind = (*content, yes is None, no is None, laws and index)
        if (node := known.get(kind)) is None:
            node = known[kind] = _node(one, f"{key}[{index}]", ranges, labels, scales)
        nodes.append(Split(node.predicate, yes, no) if isinstance(node, Split) else node)
    _check_shape(nodes, key)
    return tuple(nodes)


def _check_terms(terms: WholeTerms, place: str, ranges: Ranges) -> None:
    for _, monomial in terms:
        if list(monomial) != sorted(monomial):
            _damaged(place, "the columns of a term must be ascending")
        if monomial[-1] >= len(ranges):
            _damaged(place, f"there is no variable {monomial[-1]}")


def _law(stored: StoredLaw, place: str, ranges: Ranges, scale: Scale) -> Law:
    _check_terms(stored.terms + stored.divisor_terms, place, ranges)
    numerator = Sum(stored.terms, stored.constant)
    divisor = Sum(stored.divisor_terms, stored.divisor)
    law = Law(numerator, divisor, stored.low, stored.high, stored.tie_parity)
    if not law.fits(ranges):
        _damaged(
            place,
            "a law can overflow 64 bits, or its divisor is neither affine nor a positive constant",
        )
    if law.low > law.high or (scale.step is None and law.low < law.high):
        _damaged(place, "low must be at most high, and equal to it on a scale with no step")
    return law


def _node(
    stored: StoredNode, place: str, ranges: Ranges, labels: int, scales: tuple[Scale, ...]
) -> Node:
    match msgspec.structs.astuple(stored):
        case (int(label), None, None, None, None, None, None, None, None):
            if label >= labels:
                _damaged(place, f"there is no label {label}")
            return Leaf(label)
        case (None, None, None, None, None, None, None, None, tuple(laws)):
            if len(laws) != len(scales):
                _damaged(place, "a leaf needs one law for each scale")
            pairs = list(zip(laws, scales, strict=True))
            if (last := sum(law.high * scale.weight for law, scale in pairs)) >= labels:
                _damaged(place, f"the laws can give {last}, but there is no such label")
            return LawLeaf(tuple(_law(law, place, ranges, scale) for law, scale in pairs))
        case (None, tuple(terms), int(threshold), source, None, None, int(yes), int(no), None):
            _check_terms(terms, place, ranges)
            if not (polynomial := Polynomial(terms, threshold, source or "")).fits(ranges):
                _damaged(place, "the predicate can overflow 64 bits")
            return Split(polynomial, yes, no)
        case (None, None, None, None, int(column), tuple(members), int(yes), int(no), None):
            if not _ascending(members):
                _damaged(place, "members must be ascending")
            if column >= len(ranges):
                _damaged(place, f"there is no variable {column}")
            return Split(Member(column, members), yes, no)
    _damaged(place, "a node is a label, or laws, or one predicate with `yes` and `no`")


def _check_shape(nodes: Sequence[Node], key: str) -> None:
    """Children that come later and have one parent each rule out cycles and shared subtrees."""
    has_parent = [False] * len(nodes)
    for index, node in enumerate(nodes):
        if index and not has_parent[index]:
            _damaged(f"{key}[{index}]", "no node leads here")
        for child in (node.yes, node.no) if isinstance(node, Split) else ():
            if child <= index:
                _damaged(f"{key}[{index}]", f"child {child} is no later node, so may form a cycle")
            if child >= len(nodes):
                _damaged(f"{key}[{index}]", f"there is no node {child}")
            if has_parent[child]:
                _damaged(f"{key}[{index}]", f"node {child} has a second parent")
            has_parent[child] = True
