"""Tables for the learner's tests, and a reader of trees that shares no code with it."""

from fractions import Fraction
from itertools import product
from math import floor, prod

from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.model import Leaf, Split
from exactree.learner.tree.predicate import Member
from tests.tables import table


def grid(rule, *sides):
    """Rows for every point of a box; `rule` gives a state's actions."""
    return {state: rule(*state) for state in product(*map(range, sides))}


def label_at(tree, state):
    """The label that the tree gives a state, in Python's unbounded integers."""

    def total(terms):
        assert all(type(factor) is int and factor for factor, _ in terms)
        return sum(factor * prod(state[c] for c in monomial) for factor, monomial in terms)

    node = tree.nodes[0]
    while isinstance(node, Split):
        if isinstance(predicate := node.predicate, Member):
            yes = state[predicate.column] in predicate.members
        else:
            yes = total(predicate.terms) > predicate.threshold
        node = tree.nodes[node.yes if yes else node.no]
    if isinstance(node, Leaf):
        return tree.decision_labels[node.label]
    index = 0
    for scale, law in zip(tree.scales, node.laws, strict=True):
        assert law.fits(tree.ranges)
        above, below = (total(part.terms) + part.constant for part in (law.numerator, law.divisor))
        index += scale.weight * law_count(law, above, below)
    return tree.decision_labels[index]


def law_count(law, numerator, divisor):
    """What the manual says of a law with these sums, in Python's own fractions and rounding."""
    quotient = Fraction(numerator, max(divisor, 1))
    count = floor(quotient)
    if law.tie_parity is not None:
        count = round(quotient - Fraction(1, 2) - law.tie_parity) + law.tie_parity
    return min(max(count, law.low), law.high)


def walked(tree, state):
    """The values of the first output that the tree allows in a state."""
    return {int(tree.actions[action][0]) for action in label_at(tree, state)}


def learned(rows, variables=None, proposers=(), **options):
    """The tree for these rows, once it has been compared with every one of them."""
    options = LearnOptions(**{"jobs": 1, **options})
    tree = learn(table(rows, variables=variables), options, proposers)
    for state, allowed in rows.items():
        given = walked(tree, state)
        if options.determinize:
            assert len(given) == 1 and given <= set(allowed), state
        else:
            assert given == set(allowed), state
    assert all(
        predicate.fits(tree.ranges)
        for predicate in predicates(tree)
        if not isinstance(predicate, Member)
    )
    assert tree.options == options.flags()
    return tree


def predicates(tree):
    return [node.predicate for node in tree.nodes if isinstance(node, Split)]
