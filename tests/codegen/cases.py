"""Trees and tables for the code generator's tests, made without the learner."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product
from math import prod

from exactree.controller.model import Variable
from exactree.learner.tree.law import Law, Role, Scale, Sum
from exactree.learner.tree.model import LISTED, UNLISTED, LawLeaf, Leaf, Split
from exactree.learner.tree.predicate import Member, Polynomial
from tests.learner.cases import law_count
from tests.tables import table, tree_over

INT32_MIN, INT32_MAX = -(2**31), 2**31 - 1


def holds(predicate, state):
    """In Python's own integers."""
    if isinstance(predicate, Member):
        return state[predicate.column] in predicate.members
    total = sum(c * prod(state[column] for column in monomial) for c, monomial in predicate.terms)
    return total > predicate.threshold


def from_rules(states, rules, variables=None):
    """A tree and its table. A rule is a list of action values, or `(predicate, yes, no)`."""
    rows = {}
    for state in states:
        rule = rules
        while isinstance(rule, tuple):
            rule = rule[1] if holds(rule[0], state) else rule[2]
        rows[state] = rule
    controller = table(rows, variables=variables)
    values = [action[0] for action in controller.actions]
    labels = {tuple(values[a] for a in label): n for n, label in enumerate(controller.labels)}
    nodes, pending = [], [rules]
    for rule in pending:
        if isinstance(rule, tuple):
            nodes.append(Split(rule[0], len(pending), len(pending) + 1))
            pending += rule[1:]
        else:
            nodes.append(Leaf(labels.get(tuple(map(str, sorted(set(rule)))), 0)))
    return tree_over(controller, nodes), controller


def halving_tree(controller):
    """An exact axis-aligned tree that splits the widest variable in the middle."""
    nodes, pending = [], [list(zip(controller.states.tolist(), controller.label_of, strict=True))]
    for rows in pending:
        if len({label for _, label in rows}) == 1:
            nodes.append(Leaf(int(rows[0][1])))
            continue
        axes = [sorted(set(values)) for values in zip(*(state for state, _ in rows), strict=True)]
        column = max(range(len(axes)), key=lambda c: len(axes[c]))
        middle = axes[column][len(axes[column]) // 2 - 1]
        nodes.append(Split(Polynomial.above(column, middle), len(pending), len(pending) + 1))
        pending.append([row for row in rows if row[0][column] > middle])
        pending.append([row for row in rows if row[0][column] <= middle])
    return tree_over(controller, nodes)


def random_labels(axes, labels, seed=0, share=1.0):
    """A table with no structure over these values, of which a share is listed."""
    rng = random.Random(seed)
    states = [state for state in product(*axes) if rng.random() < share]
    return table({state: [rng.randrange(labels)] for state in states})


def random_case(seed, extreme=False):
    """A random tree of every kind of predicate, and its table, on grids with holes."""
    rng = random.Random(seed)
    axes, variables = zip(
        *(_random_axis(rng, f"x{n}", extreme) for n in range(rng.randint(1, 4))), strict=True
    )
    share = rng.choice([0.4, 0.9, 1])
    states = [state for state in product(*axes) if rng.random() < share] or [next(product(*axes))]
    ranges = [(min(values), max(values)) for values in zip(*states, strict=True)]
    made = []

    def rule(depth):
        if depth == 0 or (depth < 4 and rng.random() < 0.15):
            return rng.sample([-3, 0, 5, 9], rng.randint(1, 3))
        if made and rng.random() < 0.15:
            return rng.choice(made)
        made.append((_random_predicate(rng, states, ranges), rule(depth - 1), rule(depth - 1)))
        return made[-1]

    return from_rules(states, rule(rng.randint(1, 5)), variables)


def _random_axis(rng, name, extreme):
    count, kind = rng.randint(2, 7), rng.randrange(6 if extreme else 4)
    if kind == 0:
        stride, first = rng.choice([1, 2, 3]), rng.randint(-9, 9)
        return range(first, first + count * stride, stride), Variable(name, stride=stride)
    if kind == 1:
        origin, step = Fraction(rng.randint(-999, 999), 100), Fraction(rng.choice([8, 25, 70]), 300)
        return range(count), Variable(name, origin, step)
    if kind == 2:
        names = tuple(f"mode {k}" for k in range(count))
        return range(count), Variable(name, categorical=True, categories=names)
    if kind == 3:
        return sorted(rng.sample(range(-20, 20), count)), Variable(name)
    if kind == 4:
        return sorted(rng.sample(range(-(10**6), 10**6), count)), Variable(name)
    ends = [INT32_MIN, INT32_MIN + 1000, -1, 0, 2**24 + 1, INT32_MAX - 1000, INT32_MAX]
    return sorted(rng.sample(ends, count)), Variable(name)


def _random_predicate(rng, states, ranges):
    columns, kind = range(len(ranges)), rng.random()
    column = rng.choice(columns)
    if kind < 0.15:
        return Member(column, tuple(sorted({rng.choice(states)[column] for _ in range(3)})))
    if kind > 0.45:
        monomials = {tuple(sorted(rng.choices(columns, k=rng.randint(1, 3)))) for _ in range(4)}
        terms = tuple((rng.choice([-70, -3, -1, 1, 2, 12]), m) for m in sorted(monomials))
        state = rng.choice(states)
        predicate = Polynomial(terms, sum(c * prod(state[n] for n in m) for c, m in terms))
        if predicate.fits(ranges):
            return predicate
    return Polynomial.above(column, rng.choice(states)[column])


def wide_case():
    """More inputs than are copied by name."""
    variables = [Variable(f"x{n}", Fraction(n), Fraction(1, 2)) for n in range(40)]
    total = Polynomial(tuple((1, (n,)) for n in range(40)), 1)
    states = [tuple(k * (n == hot) for n in range(40)) for hot in range(40) for k in (1, 2)]
    return from_rules(states, (total, [1], [2]), variables)


def staircase():
    """A diagram that is large enough for each level to get its own widths."""
    rng = random.Random(0)
    cuts = {(a, b): rng.randrange(40) for a in range(30) for b in range(30)}
    rows = {(*ab, c): [c > cut] for ab, cut in cuts.items() for c in range(40) if c != cut}
    controller = table(rows)
    return halving_tree(controller), controller, [(*ab, cut) for ab, cut in cuts.items()]


def braking():
    """Two quadratics that share most of their terms, like the cruise controller's."""
    variables = [Variable("gap"), Variable("speed", stride=2), Variable("wind", stride=5)]
    coast, speed_up = (Polynomial(((4, (0,)), (-1, (1, 1)), (c, (1,))), 40) for c in (-4, -8))
    states = [s for s in product(range(100), range(-4, 21, 2), (0, 5)) if s[0] >= s[1]]
    return from_rules(states, (coast, (speed_up, [-2, 0, 2], [-2, 0]), [-2]), variables)


def bordered():
    """States are listed on one side of a parabola that shares its terms with the decision."""
    variables = [Variable("gap"), Variable("speed", stride=2), Variable("lead", stride=2)]
    safe, free = (Polynomial(((4, (0,)), (-1, (1, 1)), (1, (2, 2))), c) for c in (20, 60))
    grid = product(range(70), range(-4, 15, 2), range(-4, 15, 2))
    tree, controller = from_rules(
        [s for s in grid if holds(safe, s)], (free, [0, 2], [0]), variables
    )
    return replace(tree, border=(Split(safe, 1, 2), LISTED, UNLISTED)), controller


def on_breakpoints():
    """Every combination of two lists of uneven values, and of a third that decides nothing."""
    states = list(product((-20, -3, 0, 1, 9, 30), (2, 3, 7, 20), (0, 4, 5)))
    return from_rules(states, (Polynomial(((1, (0,)), (-2, (1,))), -8), [1], [2]))


LAWS = {
    "affine": Law(Sum(((3, (0,)), (-2, (1,))), 5), Sum((), 4), 2, 17),
    "unclamped": Law(Sum(((1, (0,)),), 12), Sum((), 1), 0, 24),
    "quadratic": Law(Sum(((-1, (0, 0)), (2, (0, 1))), 70), Sum((), 7), 0, 20),
    "ratio": Law(Sum(((5, (0, 0)),)), Sum(((2, (1,)),), 21), 0, 24),
    "wide": Law(Sum(((2**35, (0,)), (2**33 + 1, (1,)))), Sum((), 2**34 - 3), 1, 13),
    "wide ratio": Law(Sum(((2**57, (0,)),), -1), Sum(((2**52, (1,)),), 2**56), 0, 24),
    "ties to even": Law(Sum(((3, (0,)), (-2, (1,))), 6), Sum((), 4), 0, 17, tie_parity=0),
    "ties to odd": Law(Sum(((1, (0,)),), 14), Sum((), 2), 1, 13, tie_parity=1),
    "wide ties": Law(Sum(((2**35, (0,)), (2**33, (1,)))), Sum((), 2**34), 1, 15, tie_parity=1),
    "pole": Law(Sum(((5, (0, 0)),), -9), Sum(((2, (1,)),), -7), 0, 24),
    "wide pole": Law(Sum(((2**40, (0,)),), 3), Sum(((2**38, (1,)),), -(2**39)), 0, 24),
}


def with_laws(yes, no, states=None):
    """A tree that takes one law where x1 is above 0 and the other elsewhere, and its table."""

    def count(law, state):
        numerator, divisor = (
            total.constant + sum(c * prod(state[n] for n in m) for c, m in total.terms)
            for total in (law.numerator, law.divisor)
        )
        return law_count(law, numerator, divisor)

    states = states or list(product(range(-12, 13), range(-10, 11)))
    controller = table({state: [count(yes if state[1] > 0 else no, state)] for state in states})
    values = [int(value) for (value,) in controller.actions]
    nearest = (
        min(values, key=lambda v, k=k: abs(v - k)) for k in range(max(yes.high, no.high) + 1)
    )
    nodes = [Split(Polynomial.above(1, 0), 1, 2), LawLeaf((yes,)), LawLeaf((no,))]
    labels = tuple((values.index(value),) for value in nearest)
    scales = (Scale(0, Role.VALUE, 1, step=Fraction(1)),)
    return replace(tree_over(controller, nodes), decision_labels=labels, scales=scales), controller
