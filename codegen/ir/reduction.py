"""Reduce a tree to a graph: predicates in normal form, equal subtrees shared, idle splits gone."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from math import gcd

from exactree.codegen.ir.graph import REFUSAL, Graph, GraphBuilder, Outcome, is_threshold
from exactree.codegen.ir.polynomial import bounds_by_terms
from exactree.controller.model import Controller, Ranges
from exactree.learner.tree.model import LISTED, LawLeaf, Leaf, Node, Split, Tree
from exactree.learner.tree.predicate import Member, Monomial, Polynomial, Predicate

MAX_SMALL_TREE = 20_000
"""Nodes up to which a tree is cheap to reduce, to price as code and to route states through."""
_MAX_ROUTED_STATES = 1 << 22
"""A larger table is not routed only to find nodes that no state reaches, which are rare."""


def reduce_tree(tree: Tree, controller: Controller) -> Graph:
    """The graph that decides as the tree does on the table's states."""
    reached: Iterable[int] = range(len(tree.nodes))
    if len(tree.nodes) <= MAX_SMALL_TREE and controller.state_count <= _MAX_ROUTED_STATES:
        chunks = (controller.rows(rows)[0] for rows in controller.chunks())
        reached = sorted({index for states in chunks for index, _ in tree.route(states)})
    nodes = (tree.nodes[index] for index in reached) if tree.scales else ()
    laws = dict.fromkeys(node for node in nodes if isinstance(node, LawLeaf))
    builder = GraphBuilder((*range(len(tree.decision_labels)), *laws))
    law_targets = {leaf: target for target, leaf in enumerate(laws, len(tree.decision_labels))}

    def target_of(leaf: Leaf | LawLeaf) -> int:
        return leaf.label if isinstance(leaf, Leaf) else law_targets[leaf]

    return builder.graph(_add_nodes(builder, tree.nodes, list(reached), tree.ranges, target_of))


def within_border(graph: Graph, tree: Tree) -> Graph:
    """A graph that refuses what lies beyond the tree's border, and else decides as `graph` does."""
    leaves: tuple[Outcome, ...] = (REFUSAL, *graph.leaves)
    builder = GraphBuilder(leaves)
    for split in graph.splits:
        builder.add(split.predicate, split.yes + 1, split.no + 1)

    def target_of(leaf: Leaf | LawLeaf) -> int:
        return graph.root + 1 if leaf == LISTED else 0

    everything = range(len(tree.border))
    return builder.graph(_add_nodes(builder, tree.border, everything, tree.ranges, target_of))


def _add_nodes(
    builder: GraphBuilder,
    nodes: Sequence[Node],
    reached: Sequence[int],
    ranges: Ranges,
    target_of: Callable[[Leaf | LawLeaf], int],
) -> int:
    """Returns the root's target. `reached` are the indices of the nodes to keep, ascending."""
    targets: dict[int, int] = {}
    normal_forms: dict[Predicate, tuple[Predicate | None, bool]] = {}
    for index in reversed(reached):
        node = nodes[index]
        if not isinstance(node, Split):
            targets[index] = target_of(node)
            continue
        exits = [targets.pop(child) for child in (node.yes, node.no) if child in targets]
        if (form := normal_forms.get(node.predicate)) is None:
            form = normal_forms[node.predicate] = _normal_form(node.predicate, ranges)
        predicate, is_opposite = form
        yes, no = (exits[-1], exits[0]) if is_opposite else (exits[0], exits[-1])
        targets[index] = yes if predicate is None else builder.add(predicate, yes, no)
    return targets[0]


def _normal_form(predicate: Predicate, ranges: Ranges) -> tuple[Predicate | None, bool]:
    """An equal or opposite predicate, such that all ways to write it give the same one.

    None stands for a predicate that holds all over the ranges.
    """
    if isinstance(predicate, Member):
        low, high = ranges[predicate.column]
        members = tuple(k for k in predicate.members if low <= k <= high)
        if len(members) in (0, high - low + 1):
            return None, not members
        return Member(predicate.column, members), False
    total: Counter[Monomial] = Counter()
    for coefficient, monomial in predicate.terms:
        total[monomial] += coefficient
    divisor = gcd(*total.values()) or 1
    terms = tuple((total[m] // divisor, m) for m in sorted(total) if total[m])
    threshold, (low, high) = predicate.threshold // divisor, bounds_by_terms(terms, ranges)
    if not low <= threshold < high:
        return None, threshold >= high
    if is_threshold(predicate) or terms[0][0] > 0:
        return Polynomial(terms, threshold, predicate.source), False
    opposite = tuple((-coefficient, monomial) for coefficient, monomial in terms)
    return Polynomial(opposite, -threshold - 1, predicate.source), True
