"""Tables of scores, in each form that learners save them."""

import numpy as np
import pytest

from exactree.controller.options import ReadOptions
from exactree.support.errors import BadInput
from tests.controller.writers import allows, mat, meaning, npy, npz

SCORES = ["0.9,0.1,0.2", "0.3,0.8,0.7", "0.1,0.7,0.7", "0.6,,0.1"]
BEST = [[0], [1], [1, 2], [0]]
NAMES = ["left", "stay", "right"]
PAIRS = [(0, 0), (0, 1), (1, 0), (1, 1)]


def wide(header, states):
    return header + "".join(f"{state}{row}\n" for state, row in zip(states, SCORES, strict=True))


def long(header, actions):
    rows = [zip(actions, row.split(","), strict=True) for row in SCORES]
    return header + "".join(f"{s},{a},{q}\n" for s, row in enumerate(rows) for a, q in row if q)


NUMBERED, SINGLE = [f"{k}," for k in range(4)], [(k,) for k in range(4)]
FORMS = {
    "named state": (wide("state,left,stay,right\n", NUMBERED), SINGLE, NAMES),
    "unnamed state": (wide(",left,stay,right\n", NUMBERED), SINGLE, NAMES),
    "numbered actions": (wide(",0,1,2\n", NUMBERED), SINGLE, range(3)),
    "actions with values": (wide("gap,-2,0,2\n", NUMBERED), SINGLE, [-2, 0, 2]),
    "no header": (wide("", [""] * 4), SINGLE, range(3)),
    "no header, numbered rows": (wide("", NUMBERED), SINGLE, range(3)),
    "two variables": (wide("x,y,left,stay,right\n", [f"{x},{y}," for x, y in PAIRS]), PAIRS, NAMES),
    "tuples": (wide("s,left,stay,right\n", [f'"{pair}",' for pair in PAIRS]), PAIRS, NAMES),
    "tuples, no header": (wide("", [f'"{pair}",' for pair in PAIRS]), PAIRS, range(3)),
    "named states": (wide("mode,left,stay,right\n", [f"{c}," for c in "abcd"]), zip("abcd"), NAMES),
    "long": (long("state,move,q\n", NAMES), SINGLE, NAMES),
    "long with numbers": (long("state,action,value\n", range(3)), SINGLE, range(3)),
    "long with letters": (long("s,a,Q\n", range(3)), SINGLE, range(3)),
    "semicolons": (
        wide("x,left,stay,right\n", NUMBERED).replace(",", ";").replace(".", ","),
        SINGLE,
        NAMES,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_allows_the_best_actions(folder, form):
    text, states, actions = FORMS[form]
    expected = [allows(*(actions[index] for index in best)) for best in BEST]
    controller = folder.read(text, best="max")
    assert meaning(controller) == dict(zip(states, expected, strict=True))
    assert not controller.cautions


@pytest.mark.parametrize("form", sorted(FORMS.keys() - {"tuples, no header"}))
@pytest.mark.parametrize("gap", ["", "0.4"])
def test_without_best_no_form_passes_in_silence(folder, form, gap):
    text = (
        FORMS[form][0].replace("0.6,,", f"0.6,{gap},").replace(";;", f";{gap.replace('.', ',')};")
    )
    try:
        said = " ".join(folder.read(text).cautions)
    except BadInput as error:
        said = str(error)
    assert "--best" in said or (not gap and "--shape" in said) or form == "actions with values"


@pytest.mark.parametrize("kind", [None, "f8", "f4"])
def test_within_is_exact_for_decimals(folder, kind):
    rows = [[0.8, 0.7, 0.699], [-0.1, -0.2, -0.3], [0.3, 0.2, -np.inf], [np.nan, 1, 1.1]]
    text = "state,0,1,2\n" + "".join(f"{k},{a},{b},{c}\n" for k, (a, b, c) in enumerate(rows))
    controller = folder.read(npy(np.array(rows, kind)) if kind else text, best="max", within=0.1)
    assert list(meaning(controller).values()) == [allows(0, 1)] * 3 + [allows(1, 2)]


@pytest.mark.parametrize("kind", ["i1", "u1", "i8"])
def test_whole_scores_do_not_overflow(folder, kind):
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    data = npy(np.array([[low, high, low + 1], [high, high - 2, high - 1]], kind))
    controller = folder.read(data, best="min", within=1)
    assert list(meaning(controller).values()) == [allows(0, 2), allows(1, 2)]


@pytest.mark.parametrize("write", [npz, mat])
def test_states_may_be_listed_beside_their_scores(folder, write):
    arrays = {"states": [[0, 5], [1, 5], [3, 2]], "scores": [[1, 2], [np.nan] * 2, [4, 3]]}
    controller = folder.read(write(**arrays, actions=["go", "stop"]), best="min")
    assert meaning(controller) == {(0, 5): allows("go"), (3, 2): allows("stop")}


def test_a_short_first_row_of_scores_is_no_title(folder):
    found = meaning(folder.read("a,0.5,,\nb,0.1,0.2,0.3\nc,0.3,0.2,0.1\n", best="max"))
    assert found == {("a",): allows(0), ("b",): allows(2), ("c",): allows(0)}


def test_a_state_with_no_score_is_unlisted(folder):
    text = "state,left,right\n0,,\n1,-inf,-inf\n2,0,0\n"
    assert meaning(folder.read(text, best="max")) == {(2,): allows("left", "right")}


@pytest.mark.parametrize(
    ("text", "outputs"),
    [
        (wide("x,y,left,stay,right\n", [f"{k},{k % 2}," for k in range(4)]), "left,stay,right"),
        (wide("left,stay,right\n", [""] * 4), "left,stay,right"),
        (
            ",x,left,right\n0,0.5,0.9,0.1\n1,0.5,0.9,0.1\n2,1.5,0.1,0.7\n3,1.5,0.1,0.7\n",
            "left,right",
        ),
        ("x,y,left,right\n0,0,3,1\n1,5,2,4\n", "left,right"),
    ],
)
def test_doubt_about_where_the_state_ends_is_said_and_outputs_settles_it(folder, text, outputs):
    assert "--outputs" in folder.read(text, best="max").cautions[0]
    settled = folder.read(text, best="max", outputs=(outputs,))
    assert next(iter(meaning(settled).values())) == allows("left") and not settled.cautions


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("state,a,b\n0,1,2\n1,x,2\n2,1,3\n", "table:3: 'a' is 'x', which is no score"),
        ("state,a,b\n0,1,2\n0,2,1\n", "at line 2 and {'a'} at line 3; scores give each state once"),
        ("s,action,q\n0,go,1\n0,go,2\n", "table:3: the state and action of line 2 have another"),
        ("state,action\n0,go\n1,stop\n", "scores need a column for each"),
        ("s,action,q,visits\n0,go,0.5,3\n0,stop,0.25,1\n", "only the action and its score"),
        ("state,q\n0,0.5\n1,0.25\n", "scores need a column for each"),
        ("state,a,a\n0,1,2\n", "one name"),
        ("#PERMISSIVE\n#BEGIN 1 2\n0,1,2\n", "#BEGIN says that the table is rows"),
        ("0=east\n", "--best is for the format csv or"),
    ],
)
def test_refusals_name_the_place_and_the_cause(folder, text, cause):
    assert cause in folder.refusal(text, best="max")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"shape": "scores"}, "--best max or --best min"),
        ({"within": 0.1}, "--best max or --best min"),
        ({"best": "max", "shape": "rows"}, "--best is for scores"),
        ({"best": "max", "within": -1}, "--within"),
        ({"best": "max", "within": float("nan")}, "--within"),
        ({"best": "top"}, "max, min"),
    ],
)
def test_options_that_contradict_each_other_are_refused(options, cause):
    with pytest.raises(BadInput, match=cause):
        ReadOptions(**options)
