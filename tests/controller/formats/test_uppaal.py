import operator
import random
from fractions import Fraction
from itertools import product
from math import ceil, floor

import pytest

from exactree.controller import limits
from tests.controller.writers import allows, edge, meaning, names, notes, uppaal

ONE, TWO = edge(1), edge(2)
PLAIN = uppaal([("( P.a ) n=0", [("true", "wait")]), ("( P.b ) n=1", [("true", ONE)])])
PLAIN_MEANING = {("a", 0): allows("wait"), ("b", 1): allows(ONE)}
TIMED = uppaal([("( P.a ) n=0", [("(t<=1)", ONE), ("(5<=t)", TWO)])])


def allowed_at(controller, rows, discrete, clocks):
    """What the table allows for real clock values, by the rule in the manual."""
    state = list(discrete)
    for variable in controller.variables[len(discrete) :]:
        first, _, second = variable.name.partition("-")
        value = clocks[first] - clocks.get(second, 0)
        k, (low, high) = floor(value) + ceil(value), variable.saturation
        k = k if low is None else max(k, low)
        state.append(Fraction(k if high is None else min(k, high), 2))
    return rows.get(tuple(state))


def at_times(controller, *times):
    rows = meaning(controller)
    return [allowed_at(controller, rows, ("a", 0), {"t": Fraction(time)}) for time in times]


def test_locations_are_categories_and_waiting_is_an_action(folder):
    controller = folder.read(PLAIN)
    assert meaning(controller) == PLAIN_MEANING
    assert names(controller) == ["P", "n"]
    assert controller.variables[0].categorical


def test_rules_of_different_zones_are_not_merged(folder):
    controller = folder.read(TIMED)
    assert controller.variables[2].clock
    assert at_times(controller, 0, 1, "1.001", "4.999", 5, 10**9) == [
        *[allows(ONE)] * 2,
        *[None] * 2,
        *[allows(TWO)] * 2,
    ]


def test_strictness_is_kept_inside_and_at_the_ends(folder):
    controller = folder.read(
        uppaal([("( P.a ) n=0", [("(1<t && t<=3)", ONE), ("(3<=t && t<4)", TWO)])])
    )
    assert at_times(controller, 1, "1.001", "2.999", 3, "3.001", "3.999", 4) == [
        *(None, allows(ONE), allows(ONE), allows(ONE, TWO), allows(TWO), allows(TWO), None)
    ]


def test_a_state_listed_twice_keeps_its_zones_apart(folder):
    twice = uppaal([("( P.a ) n=0", [("(t<=1)", ONE)]), ("( P.a ) n=0", [("(5<=t)", TWO)])])
    assert meaning(folder.read(twice)) == meaning(folder.read(TIMED))


def test_only_clocks_that_decide_become_inputs(folder):
    rules = [("(t<=1 && c<=9)", ONE), ("(c<=9 && t<=2)", TWO)]
    assert names(folder.read(uppaal([("( P.a ) n=0", rules)]))) == ["P", "n", "t"]
    with notes() as said:
        controller = folder.read(
            uppaal([("( P.a ) n=0", [(rules[0][0], ONE), ("(c<=9 && t<=1)", TWO)])])
        )
    assert meaning(controller) == {("a", 0): allows(ONE, TWO)}
    assert "clocks are no inputs" in said[0]


def _random_zones(rng, clocks):
    """The text of some zones, and a test of whether clock values are in them."""
    relations = {"<": operator.lt, "<=": operator.le, "==": operator.eq}
    conjunctions = []
    for _ in range(rng.randint(1, 2)):
        atoms = []
        for _ in range(rng.randint(1, 3)):
            (a, b), c = rng.sample(clocks, 2), rng.randint(0, 2)
            left, right = rng.choice([(a, c), (c, a), (a, b), (f"{a}-{b}", rng.randint(-2, 2))])
            atoms.append((left, rng.choice(["<", "<", "<=", "<=", "=="]), right))
        conjunctions.append(atoms)

    def holds(values):
        def value(side):
            if isinstance(side, int):
                return 4 * side
            first, _, second = side.partition("-")
            return values[first] - values.get(second, 0)

        return any(all(relations[r](value(a), value(b)) for a, r, b in c) for c in conjunctions)

    texts = (" && ".join("{}{}{}".format(*atom) for atom in atoms) for atoms in conjunctions)
    return " || ".join(f"({text})" for text in texts), holds


@pytest.mark.parametrize("seed", range(40))
def test_every_clock_value_gets_the_actions_of_the_zones_that_hold_it(folder, seed):
    rng, clocks = random.Random(seed), ["t", "#time", "P.c"][: 2 + seed % 2]
    states = {
        n: [(*_random_zones(rng, clocks), a) for a in rng.sample([ONE, TWO, "wait"], 3 - n)]
        for n in range(3)
    }
    controller = folder.read(
        uppaal([(f"( P.a ) n={n}", [(z, a) for z, _, a in rules]) for n, rules in states.items()])
    )
    rows = meaning(controller)
    # Quarters reach every region of three clocks.
    quarters = list(product([*range(15), 17, 22, 30, 401], repeat=len(clocks)))
    for point in rng.sample(quarters, min(len(quarters), 600)):
        values = dict(zip(clocks, point, strict=True))
        exact = {clock: Fraction(value, 4) for clock, value in values.items()}
        for n, rules in states.items():
            if expected := allows(*(action for _, holds, action in rules if holds(values))):
                assert allowed_at(controller, rows, ("a", n), exact) == expected, (n, exact)


def test_zones_too_large_to_list_are_refused_by_state_and_clock(folder):
    text = uppaal(
        [
            ("( P.a ) n=0", [("true", "wait")]),
            ("( P.b ) n=7", [("(t<=1)", ONE), ("(t<=900000000)", TWO)]),
        ]
    )
    assert "state 'P=b, n=7' at line 10 depend on the clock 't'" in folder.refusal(text)
    assert meaning(folder.read(text, where=("P=a",))) == {("a", 0): allows("wait")}


@pytest.mark.parametrize("limit", ["MAX_CLOCKS", "MAX_ZONES", "MAX_CLOCK_ROWS", "MAX_ZONE_VALUES"])
def test_each_limit_on_clocks_holds(folder, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0)
    assert "depend on the clock 't'" in folder.refusal(TIMED)


def test_where_and_ignore_take_clocks(folder):
    text = uppaal([("( P.a ) n=0", [("(t<=1 && c<=4)", ONE), ("(t<=2 && c<=4)", TWO)])])
    assert meaning(folder.read(text, ignore=("t", "c"))) == {("a", 0): allows(TWO)}
    early = folder.read(text, where=("t<=1", "c=0"), ignore=("t", "c"))
    assert meaning(early) == {("a", 0): allows(ONE, TWO)}
    assert "no action is common" in folder.refusal(TIMED, ignore=("t",))


def test_a_console_capture_reads_like_the_clean_file(folder):
    capture = (
        "$ verifytga -w0 m.xml\n\x1b[2K\nVerifying property 1 at line 6\n"
        "Preparing: 1%\x1b[K\r\x1b[2K -- Property is satisfied.\n$v_gameInfoPlay"
        + PLAIN.replace("\nWh", "\n\tWh")
        + "\x1b[2K\nVerifying property 2 at line 9\n -- Property is NOT satisfied.\n"
    )
    for text in (
        capture,
        capture.replace("\n", "\r\n"),
        PLAIN.rstrip(),
        PLAIN.replace(" ", "\xa0"),
    ):
        assert meaning(folder.read(text)) == PLAIN_MEANING


def test_the_edges_of_a_synchronised_move_are_one_action(folder):
    other = "Q.x->Q.y { 1, go?, 1 }"
    rules = [("true", f"{ONE}\n{other}"), ("true", ONE), ("true", f"{TWO} [SKIP]")]
    assert meaning(folder.read(uppaal([("( P.a ) n=0", rules)]))) == {
        ("a", 0): allows(f"{ONE} + {other}", ONE, f"{TWO} [SKIP]")
    }


def test_names_with_brackets_and_states_without_variables(folder):
    rules = [("(W(1, 2).c[0]<1)", ONE), ("(W(1, 2).c[0]==1)", TWO)]
    controller = folder.read(uppaal([("( W(1, 2).idle Q.b ) obs[0].f=-3 WhenReady=1", rules)], ""))
    assert names(controller) == ["W(1,2)", "Q", "obs[0].f", "WhenReady", "W(1, 2).c[0]"]
    assert meaning(folder.read(uppaal([("(P.a)", [("true", ONE)])]))) == {("a",): allows(ONE)}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (PLAIN[:-4], "table:11: the rule is damaged or cut short"),
        (PLAIN + "\nState: ( P.a ) n=2 \n", "table:13: the state has no rule"),
        (PLAIN + "\nSta", "cut short"),
        (PLAIN + "\n" + PLAIN, "another strategy follows"),
        (PLAIN.replace("n=1", "m=1"), "table:10: expected 'n=...' as in the first state"),
        (PLAIN.replace("n=1", "n=1 m=2"), "table:10: the state 'P.b ) n=1 m=2' does not have"),
        (PLAIN.replace("n=1", "n=x"), "table:10: expected 'n=...'"),
        (PLAIN.replace("State: ( P.b", "Stale: ( P.b"), "a rule belongs to no state"),
        (PLAIN.replace("State: ( P.a", "Stale: ( P.a"), "table:8: a rule stands before the first"),
        (PLAIN.replace("in true", "in (t+c<1)"), "table:11: 't+c<1' is no bound on a clock"),
        (PLAIN.replace("in true", "in (t<1.5)"), "'t<1.5' is no bound on a clock"),
        (PLAIN.replace("Strategy to avoid losing", "Counter strategy to win"), "counter-strategy"),
        ("Verifying property 1 at line 6\n -- Property is NOT satisfied.\n", "--print-strategies"),
        ('{"version":1.0,"type":"state->regressor","regressors":{}}', "cost trees"),
    ],
)
def test_refusals_name_the_cause(folder, text, cause):
    assert cause in folder.refusal(text)


@pytest.mark.parametrize(
    "prompt",
    [
        "me@box:~$ ",
        "(venv) [me@box models]$ exit\n",
        "C:\\Users\\me>",
        "PS D:\\a b> ",
        "$ ",
        "bash-5.1$",
    ],
)
def test_a_capture_may_end_with_the_shells_prompt(folder, prompt):
    text = uppaal([("( P.a ) n=0", [("true", edge(1))]), ("( P.b ) n=1", [("true", "wait")])])
    assert meaning(folder.read(text + prompt)) == meaning(folder.read(text))
