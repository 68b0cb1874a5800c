"""The default search finds small trees with plain predicates, the same ones every time."""

import os
import signal
import threading
from concurrent.futures import CancelledError

import numpy as np
import pytest

from exactree.controller.model import Variable
from exactree.examples.cruise import cruise
from exactree.learner import tuning
from exactree.learner.core.work_meter import WorkMeter
from exactree.learner.learn import learn
from exactree.learner.options import LearnOptions
from exactree.learner.tree.predicate import Member, Polynomial
from exactree.learner.tree.statistics import predicate_statistics
from tests.learner.cases import grid, learned, predicates

D, EGO, FRONT = 0, 1, 3


def stopping_distance(ego_factor, threshold):
    terms = {(D,): 4, (EGO,): ego_factor, (FRONT,): 12, (EGO, EGO): -1, (FRONT, FRONT): 1}
    return Polynomial(tuple((factor, monomial) for monomial, factor in terms.items()), threshold)


@pytest.fixture(scope="module")
def braking():
    return cruise()


@pytest.mark.parametrize("objective", ["nodes", "flash"])
def test_cruise_gets_the_kinematic_predicates(braking, objective):
    tree = learn(braking, LearnOptions(objective=objective))
    assert len(tree.nodes) == 11
    assert {stopping_distance(-20, 76), stopping_distance(-16, 44)} < set(predicates(tree))
    assert tree.columns == (D, EGO, FRONT)


def test_another_cruise_game_is_as_small():
    assert len(learn(cruise(-4, 16, 150), LearnOptions(objective="nodes")).nodes) == 11


def test_a_threshold_is_preferred_to_a_sum_and_a_sum_to_a_product():
    rows = {(x, x + y): [int(x > 4)] for x in range(10) for y in range(3)}
    assert predicates(learned(rows)) == [Polynomial.above(0, 4)]
    [line] = predicates(learned(grid(lambda x, y, z: [int(2 * x > 3 * y)], 20, 20, 3)))
    assert line == Polynomial(((2, (0,)), (-3, (1,))), 0)


def test_a_disc_takes_one_predicate_with_its_own_coefficients():
    [disc] = predicates(
        learned(grid(lambda x, y: [int((x - 15) ** 2 + (y - 12) ** 2 > 90)], 30, 30))
    )
    assert disc.terms == ((30, (0,)), (24, (1,)), (-1, (0, 0)), (-1, (1, 1)))


def test_degree_three_fits_what_degree_two_cannot():
    rows = grid(lambda x, y: [int(30 * (y - 20) > (x - 15) ** 3 - 140 * (x - 15))], 31, 41)
    assert len(learned(rows, degree=3).nodes) == 3 < len(learned(rows, effort=1).nodes)
    assert all(test.degree == 1 for test in predicates(learned(rows, degree=1, effort=0)))


def test_an_action_is_a_target_where_no_label_is():
    def allowed(x, y):
        return [0] + [1] * (2 * x + 3 * y > 70) + [2] * (3 * x - 2 * y > 15) + [3] * (x + y > 40)

    rows = grid(allowed, 30, 30)
    labels = len({tuple(actions) for actions in rows.values()})
    assert len(learned(rows, effort=0).nodes) == 2 * labels - 1


def test_categories_are_grouped():
    rows = grid(lambda place, x: [int(place in (1, 4, 6, 11))], 14, 3)
    variables = [Variable("place", categorical=True), Variable("x")]
    assert predicates(learned(rows, variables)) == [Member(0, (1, 4, 6, 11))]


def wave(x, y):
    return [int(y > 30 + 20 * np.sin(x / 7))] + [2] * (x + y > 70)


def test_effort_buys_nodes_and_flash_buys_plainer_predicates():
    rows = grid(wave, 60, 60)
    quick, thorough = (learned(rows, objective="nodes", effort=effort) for effort in (0, 2))
    assert len(thorough.nodes) <= len(quick.nodes) < len(learned(rows, preset="axis").nodes) / 4
    random = np.random.default_rng(0)
    rows = grid(lambda *state: [int(random.integers(2))], 6, 6, 6)
    few, cheap = (learned(rows, objective=objective, effort=1) for objective in ("nodes", "flash"))
    assert len(few.nodes) < len(cheap.nodes)
    assert predicate_statistics(few)["mean_terms"] > predicate_statistics(cheap)["mean_terms"]


@pytest.mark.parametrize("options", [{"effort": 1}, {"preset": "paper"}, {"splits": ("oc1",)}])
def test_the_tree_does_not_depend_on_the_workers(monkeypatch, options):
    monkeypatch.setattr(tuning, "THREADED_ROWS", 0)
    monkeypatch.setattr(tuning, "UNBATCHED_ROWS", 500)
    rows = grid(wave, 45, 45)
    assert learned(rows, jobs=1, **options) == learned(rows, jobs=3, **options)


@pytest.fixture
def interruptible():
    """A shell starts a background job with Ctrl-C ignored, and Python then leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_an_interrupt_stops_every_worker(interruptible):
    stopped, together = [], threading.Barrier(2)

    def endless(item, meter):
        together.wait()
        if item:
            os.kill(os.getpid(), signal.SIGINT)
        with pytest.raises(CancelledError):
            while True:
                meter.add(1)
        stopped.append(item)

    with pytest.raises(KeyboardInterrupt):
        WorkMeter(jobs=2).map(endless, [0, 1], tuning.THREADED_ROWS)
    for thread in threading.enumerate():
        if thread.name.startswith("ThreadPoolExecutor"):
            thread.join(5)
    assert sorted(stopped) == [0, 1]


class Offer:
    """A proposer with fixed predicates."""

    def __init__(self, *tests):
        self.tests = tests
        self.columns = frozenset().union(*(test.columns for test in tests))

    def propose(self, states, labels, weights):
        assert len(states) == len(labels) == len(weights)
        return self.tests


@pytest.mark.parametrize(
    "options", [{}, {"objective": "nodes"}, {"preset": "axis"}, {"preset": "paper"}], ids=str
)
def test_a_proposal_is_kept_as_it_came(options):
    quartic = Polynomial(((1, (0, 0, 0, 0)), (-900, (1,))), 0, "x**4 > 900 * y")
    useless = Polynomial(((1, (0,)), (1, (1,))), -5)
    rows = grid(lambda x, y: [int(x**4 > 900 * y) + 2 * (y > 17)], 14, 25)
    tree = learned(rows, proposers=[Offer(useless, quartic)], **options)
    assert len(tree.nodes) == 7
    assert {test.source for test in predicates(tree)} == {"", quartic.source}
