import json

import pytest

from tests.controller.writers import allows, meaning, notes


def scheduler(*choices, **extra):
    """The state x=0 has the first choice, and so on."""
    listed = [[choice] if isinstance(choice, dict) else choice for choice in choices]
    return json.dumps([{"s": {"x": x}, "c": c, **extra} for x, c in enumerate(listed)])


def command(label, result):
    updates = [{"prob": "1", "result": result}]
    return {"origin": {"action-label": label, "transitions": [{"module": "m", "updates": updates}]}}


GO, STOP = {"labels": ["go"], "prob": 1.0}, {"labels": ["stop"], "prob": "1"}


def test_commands_with_one_label_stay_different_actions(folder):
    text = scheduler(command("go", "(x' = 1)"), command("go", "(x' = 2)"), command("", "(y' = 0)"))
    assert meaning(folder.read(text)) == {
        (0,): allows("go_x_1"),
        (1,): allows("go_x_2"),
        (2,): allows("m"),
    }


def test_undefined_choices_and_added_self_loops_are_left_out_with_a_note(folder):
    with notes() as said:
        controller = folder.read(scheduler("undefined", command("go", ""), {"labels": []}))
    assert meaning(controller) == {(1,): allows("go")}
    assert len(said) == 2


def test_without_origins_a_choice_with_no_label_is_an_action(folder):
    assert meaning(folder.read(scheduler(STOP, {"labels": []}))) == {
        (0,): allows("stop"),
        (1,): allows("unnamed"),
    }


def test_a_choice_of_probability_zero_is_none(folder):
    text = scheduler([GO | {"prob": 0}, STOP | {"prob": "1.0"}])
    assert meaning(folder.read(text)) == {(0,): allows("stop")}


def test_rational_values_are_exact(folder):
    text = json.dumps([{"s": {"x": x}, "c": [c]} for x, c in (("1/4", GO), (0.5, STOP))])
    assert meaning(folder.read(text)) == {(0.25,): allows("go"), (0.5,): allows("stop")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (scheduler(GO, m=0), "entry 1 belongs to a scheduler with memory"),
        (scheduler(GO, [GO | {"prob": 0.5}, STOP | {"prob": 0.5}]), "entry 2 is randomised"),
        (scheduler([GO, STOP]), "entry 1 is randomised"),
        (scheduler(GO, s=0), "--buildstateval"),
        (scheduler({"index": 3, "prob": 1}), "--buildchoiceorig"),
        (scheduler(GO, STOP, s={"x": 0}), "has {'go'} at entry 1 and {'stop'} at entry 2"),
        (scheduler(GO, GO).replace('"x": 1', '"y": 1'), "entry 2 and the first differ"),
        (scheduler(GO, GO)[:-1], "cut short"),
        (scheduler(GO) + "[]", "trailing characters"),
        ('[{"s": {"x": 0}, "v": 0.5}]', "a model-checking result"),
        ("[]", "no states"),
    ],
)
def test_refusals_name_the_cause(folder, text, cause):
    assert cause in folder.refusal(text)
