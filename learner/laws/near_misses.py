"""Make laws exact that miss some rows by a hair.

A table that was rounded in floating point breaks its ties to even, or as the noise fell, and one
from an iterative solver is a little off everywhere. No `floor(N / D)` fits either. So laws are
first sought with some slack. Each leaf then takes a variant of its law that is right for all its
rows, or becomes a subtree that sends each row to a variant that is right for it.
"""

from collections.abc import Sequence
from dataclasses import replace
from math import gcd

import numpy as np

from exactree.learner import tuning
from exactree.learner.core.array_types import Indices
from exactree.learner.core.grow import Grower
from exactree.learner.core.mutable_tree import MutableNode
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.laws.fit import LawFit, fit_law, shape_of, shortened
from exactree.learner.laws.problem import LawProblem, LawTree
from exactree.learner.search.search import SearchSettings, quick_search
from exactree.learner.tree.law import Law, Sum
from exactree.learner.tree.model import LawLeaf


def made_exact(
    problem: LawProblem, tree: LawTree, settings: SearchSettings, meter: WorkMeter
) -> LawTree | None:
    """A tree that is right with no slack; None if some row has no variant that is right."""
    root, leaves, data = tree.root, list(tree.leaves), problem.data
    for scale in range(len(problem.coding.scales)):
        for node, rows in list(root.route_rows(data.states, data.rows)):
            leaf = leaves[node.label]
            if not (found := _exact_on_scale(problem, scale, leaf, rows, settings, meter)):
                return None
            subtree, laws = found
            for end in subtree.leaves():
                end.label += len(leaves)
            leaves += [LawLeaf((*leaf.laws[:scale], law, *leaf.laws[scale + 1 :])) for law in laws]
            node.replace_with(subtree)
    return LawTree(root, leaves)


def _exact_on_scale(
    problem: LawProblem,
    scale: int,
    leaf: LawLeaf,
    rows: Indices,
    settings: SearchSettings,
    meter: WorkMeter,
) -> tuple[MutableNode, Sequence[Law]] | None:
    """A subtree whose labels index the laws."""
    laws, wanted = _variants(problem, scale, leaf.laws[scale], rows), problem.low[scale, rows]
    right = np.array([law.values(problem.data.states, rows) == wanted for law in laws])
    if (is_enough := right.all(axis=1)).any():
        return MutableNode(0), [laws[is_enough.argmax()]]
    refit = fit_law(replace(problem, fineness=1), scale, rows, shape_of(laws[0]), meter)
    if isinstance(refit, LawFit):
        return MutableNode(0), [shortened(refit, meter)]
    if not right.any(axis=0).all():
        return None
    in_doubt = ~right.all(axis=0)
    choices = problem.choices(right[:, in_doubt], rows[in_doubt])
    root = quick_search(choices, replace(settings, effort=0), tuning.MAX_SLANTED_TIE_LEAVES, meter)
    return root or Grower().grow(choices, choices.rows, meter), laws


def _variants(problem: LawProblem, scale: int, law: Law, rows: Indices) -> list[Law]:
    """The cheapest first."""

    def raised(amount: int) -> Law:
        return replace(law, numerator=Sum(law.numerator.terms, law.numerator.constant + amount))

    if law.low == law.high:
        return [law]
    states, wanted = problem.data.states, problem.low[scale, rows]
    numerators, divisors = law.parts(states, rows)
    short = int((wanted * divisors - numerators)[wanted > law.low].max(initial=0))
    over = int((numerators + 1 - (wanted + 1) * divisors)[wanted < law.high].max(initial=0))
    variants = [law, raised(short), raised(-over)]
    if short == 0 and over == 1:  # It misses only where the quotient has no remainder.
        variants += [replace(law, tie_parity=parity) for parity in (0, 1)]
    return [_reduced(one) for one in dict.fromkeys(variants) if one.fits(problem.data.ranges)]


def _reduced(law: Law) -> Law:
    """Without the common factor that counting in fractions may have left."""
    numerator, divisor = law.numerator, law.divisor
    factor = gcd(*(c for c, _ in numerator.terms + divisor.terms), divisor.constant)
    if law.tie_parity is not None:
        factor = gcd(factor, numerator.constant)
    numerator, divisor = (
        Sum(tuple((c // factor, m) for c, m in part.terms), part.constant // factor)
        for part in (numerator, divisor)
    )
    return replace(law, numerator=numerator, divisor=divisor)
