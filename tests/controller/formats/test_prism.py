import pytest

from exactree.controller.io import file
from tests.controller.writers import allows, meaning, names, zipped

STATES = "# States\n(x,up)\n0:(-1,true)\n1:(2,false)\n2:(3,false)\n"
MEANT = {(-1, "true"): allows("east"), (3, "false"): allows("unnamed")}


@pytest.mark.parametrize(
    "text",
    [
        "0:east\n2:null",
        "(-1,true):east\n(3,false):null\n",
        "(-1,true)=east\n(3,false)=\n",
        "0=east\r\n\r\n2=",
        "# Transitions (DTMC)\n3 3\n0 1 0.5 east\n0 2 0.5 east\n2 2 1\n",
        "3 2 3\n0 0 1 1/3 east\n0 0 2 2/3 east\n2 0 2 1\n",
        "3 2\n0 0 1 1 east\n2 0 2 1\n",
        "3 ?\n0 1 1 east\n2 2 1 \n",
    ],
)
def test_every_spelling_gives_the_same_table(folder, text):
    controller = folder.read({"t.adv.tra": text, "t.sta": STATES})
    assert meaning(controller) == MEANT
    assert names(controller) == ["x", "up"]


def test_the_states_file_counts_in_the_hash(folder):
    files = [{"t.strat": "0=east\n", "t.sta": STATES.replace("-1", x)} for x in "56"]
    assert len({folder.read(pair).source.sha256 for pair in files}) == 2


def test_the_states_file_may_lie_elsewhere(folder):
    states = folder.write({"model.txt": STATES})
    assert meaning(folder.read("0=east\n2=\n", states_file=str(states))) == MEANT
    assert "gone.sta: cannot read" in folder.refusal(
        "0=east\n", states_file=f"{folder.path}/gone.sta"
    )


def test_a_list_with_values_needs_no_states_file(folder):
    controller = folder.read("(-1,true)=east\n(3,false)=\n")
    assert (meaning(controller), names(controller)) == (MEANT, ["x0", "x1"])


def test_state_numbers_alone_are_refused(folder):
    assert "-exportstates" in folder.refusal("0=east\n")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(-1,true),3=east\n", "t.tra:1: '(-1,true),3=east' belongs to a strategy with memory"),
        ("0,1:east\n0,2:west\n", "memory or beliefs"),
        ("0,(0.5,0.5)=east\n1,(1,0)=west\n", "memory or beliefs"),
        (
            "0=east\n1=0.5:east+0.5:west\n",
            "t.tra:2: in '1=0.5:east+0.5:west', the strategy is rand",
        ),
        ("0={east=0.5, west=0.5}\n", "randomised"),
        ("0:1\n1:0\n", "has a choice number"),
        ("0=east\n0=west\n", "{'east'} at line 1 and {'west'} at line 2"),
        ("0=east\n7=west\n", "t.tra:2: state 7 is not in t.sta"),
        ("(1,true,3)=east\n", "one value for each of 2 variable(s)"),
        ("(1,maybe)=east\n", "neither a number nor a boolean"),
        ("3 2 2\n0 0 1 1 east\n0 1 2 1 east\n", "t.tra:3: state 0 has several choices"),
        ("3 2\n0 1 0.5 east\n0 2 0.5 west\n", "randomised"),
        ("3 2\n0 1 1\n1 2 1\n", "no action names"),
        ("3 2\n0 1 1 east\n", "announces 2 transitions, but 1 follow"),
        ("2 1\n0 1 1 east\n", "has 2 states, but t.sta lists 3"),
        (STATES, "this is a PRISM states file"),
    ],
)
def test_refusals_name_the_cause(folder, text, cause):
    assert cause in folder.refusal({"t.tra": text, "t.sta": STATES})


def test_a_damaged_states_file_is_named(folder):
    for states, cause in (
        (STATES + "2:(4,true)\n", "t.sta: state 2 is listed twice"),
        (STATES[:-3], "t.sta:5: expected 0:(1,true)"),
        ("0:(1,true)\n", "t.sta:1: a PRISM states file opens with names"),
    ):
        assert cause in folder.refusal({"t.tra": "0=east\n", "t.sta": states})


def test_a_list_of_labels_leaves_out_states_with_no_choice(folder):
    controller = folder.read({"t.tra": "0 east\n1 -\n2 west\n", "t.sta": STATES})
    assert meaning(controller) == {(-1, "true"): allows("east"), (3, "false"): allows("west")}
    assert not controller.cautions
    assert "has 2 states" in folder.read({"t.tra": "0 east\n1 -\n", "t.sta": STATES}).cautions[0]


@pytest.mark.parametrize("size", [1, 1 << 20])
def test_a_pexp_file_holds_its_own_states(folder, monkeypatch, size):
    monkeypatch.setattr(file, "BLOCK_BYTES", size)
    model = "# Transitions (DTMC)\n3 2\n0 1 1 east\n2 2 1\n\n"
    labels = '\n# Labels\n0="init"\n0: 0\n'
    assert meaning(folder.read(model + STATES + labels)) == MEANT
    assert "table:12: expected 0:(1,true)" in folder.refusal(model + STATES + "\n7\n" + labels)
    assert "-exportstates" in folder.refusal(model + labels)


def test_only_an_induced_model_is_paired_by_an_unconfirmed_numbering(folder):
    [caution] = folder.read({"t.tra": "3 1\n0 1 1 east\n", "t.sta": STATES}).cautions
    assert "type=actions" in caution
    assert not folder.read({"t.tra": "0=east\n", "t.sta": STATES}).cautions


def test_dtcontrols_name_for_the_states_file_is_found(folder):
    files = {"t.prism": "0:east\n2:null\n", "t_states.prism": STATES}
    assert meaning(folder.read(files)) == meaning(folder.read(zipped(files))) == MEANT
