"""`--where`, `--ignore` and dtControl's configuration file."""

import json

import pytest

from tests.controller.writers import allows, meaning, names

TABLE = "mode,gap,u\ncity,0.5,1\ncity,0.5,2\nroad,0.5,2\nroad,0.5,3\nroad,1,4\nramp,1,5\n"


@pytest.mark.parametrize(
    ("where", "states"),
    [
        (["mode=city"], [("city", 0.5)]),
        (["mode.ramp"], [("ramp", 1)]),
        (["mode=city,ramp"], [("city", 0.5), ("ramp", 1)]),
        (["mode != road", "gap>=1"], [("ramp", 1)]),
        (["gap<0.75"], [("city", 0.5), ("road", 0.5)]),
    ],
)
def test_where_keeps_the_states_that_meet_every_condition(folder, where, states):
    assert list(meaning(folder.read(TABLE, where=tuple(where)))) == states


def test_merged_rows_keep_the_actions_common_to_all(folder):
    controller = folder.read(TABLE, where=("mode!=ramp",), ignore=("mode",))
    assert meaning(controller) == {(0.5,): allows(2), (1,): allows(4)}
    assert controller.actions == (("2",), ("4",))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"ignore": ("mode",)}, "state 'gap=1': it has {'5'} at line 7 and {'4'} at line 6"),
        ({"ignore": ("mode", "gap")}, "hides every variable"),
        ({"ignore": ("gaps",)}, "no variable is called 'gaps'. Did you mean 'gap'?"),
        ({"where": ("mode=cty",)}, "no value is called 'cty'. Did you mean 'city'?"),
        ({"where": ("mode<road",)}, "have no order"),
        ({"where": ("gap=0.7",)}, "no state is left"),
        ({"where": ("gap",)}, "expected NAME=VALUE"),
        ({"state_dims": 1}, "--state-dims is for the format scots-bdd"),
    ],
)
def test_options_that_cannot_be_met_are_refused(folder, options, cause):
    assert cause in folder.refusal(TABLE, **options)


def configured(**config):
    return {
        "a.5.csv": "#PERMISSIVE\n#BEGIN 2 1\n0,7,1\n2,8,0\n",
        "a.5_config.json": json.dumps(config),
    }


def test_a_configuration_names_columns_and_categories(folder):
    controller = folder.read(
        configured(
            x_column_names=["gear", "speed"],
            x_column_types={"numeric": [1], "categorical": [0]},
            x_category_names={"gear": ["park", "reverse", "drive"]},
            y_column_names=["pedal"],
            y_category_names={"0": ["brake", "gas"]},
        )
    )
    assert meaning(controller) == {("park", 7): allows("gas"), ("drive", 8): allows("brake")}
    assert (names(controller), controller.outputs) == (["gear", "speed"], ("pedal",))
    assert [variable.categorical for variable in controller.variables] == [True, False]


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ({"x_column_names": ["a"]}, "x_column_names has 1 names, but the table has 2"),
        ({"x_category_names": {"0": ["a", "b"]}}, "'x0' takes the value '2', which has no name"),
        ({"x_column_types": {"categorical": [2]}}, "the table has no x column '2'"),
        ({"x_column_names": "a"}, "not a dtControl configuration"),
    ],
)
def test_a_configuration_that_does_not_fit_is_refused(folder, config, cause):
    assert f"a.5_config.json: {cause}" in folder.refusal(configured(**config))


def test_a_configuration_may_use_dtcontrols_default_names(folder):
    files = configured(
        x_category_names={"x_0": ["a", "b", "c"]}, y_category_names={"u_0": ["no", "go"]}
    )
    assert meaning(folder.read(files)) == {("a", 7): allows("go"), ("c", 8): allows("no")}
