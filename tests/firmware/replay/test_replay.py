"""What a replay accepts and what it reports, on the host's compiler."""

import tracemalloc
from dataclasses import replace
from fractions import Fraction

import msgspec
import numpy as np
import pytest

from exactree.controller.model import Variable
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay import unlisted
from exactree.firmware.replay.run import replay
from exactree.support.errors import BadInput
from tests.firmware.samples import (
    SOURCE,
    allowed,
    brake_interface,
    brake_rows,
    brake_table,
    interface_for,
    with_line,
    write_project,
)
from tests.tables import table

ONE_ACTION = SOURCE.replace("action <= decision", "action == decision")
REFUSING = with_line("if (state->speed & 1) { return -1; }")


@pytest.fixture
def run(tmp_path):
    def run(source=SOURCE, controller=None, interface=None, **options):
        interface = interface or brake_interface()
        write_project(tmp_path, interface, source)
        controller = controller or brake_table()
        return replay(tmp_path, interface, controller, "host", ReplayOptions(**options))

    return run


def test_right_code_passes_on_every_row(run):
    result = run()
    assert (result.replayed, result.mismatches, result.passed) == (3900, 0, True)


def test_one_wrong_row_of_the_table_is_found_though_its_variable_is_no_input(run):
    result = run(controller=brake_table(brake_rows() | {(99, 2, 0): [-2]}))
    assert result.mismatches == 1
    assert str(result.first_mismatches[0]) == (
        "gap=99, last=2, speed=0: expected {-2}, actual {-2, 0, 2}"
    )


def test_mismatches_are_all_counted_and_the_first_ten_listed(run):
    result = run(SOURCE.replace("> 40", "> 48"))
    wrong = [state for state in sorted(brake_rows()) if 40 < 4 * state[0] - state[2] ** 2 <= 48]
    assert result.mismatches == len(wrong) > 10
    assert [tuple(map(int, m.state.values())) for m in result.first_mismatches] == wrong[:10]


def test_a_wrong_allows_is_a_mismatch(run):
    result = run(SOURCE.replace("action <= decision", "action <= decision && action != 1"))
    assert result.mismatches == sum(0 in actions for actions in brake_rows().values())


def test_refusing_a_listed_state_is_a_mismatch_whatever_allows_says(run):
    source = with_line("if (state->gap == 0 && state->speed == 0) { return -1; }")
    result = run(source.replace("action <= decision", "action <= decision || action == 0"))
    assert result.mismatches == 3
    assert "refused" in result.first_mismatches[0].remark


def test_determinised_code_must_allow_one_of_the_tables_actions(run):
    interface = brake_interface(determinize="max")
    assert run(ONE_ACTION, interface=interface).passed
    assert not run(ONE_ACTION).passed
    several = sum(len(actions) > 1 for actions in brake_rows().values())
    assert run(SOURCE, interface=interface).mismatches == several
    assert not run(ONE_ACTION.replace("> 40", "> 36"), interface=interface).passed


def test_reject_is_checked_on_the_whole_grid(run):
    interface = brake_interface(unlisted="reject")
    result = run(REFUSING, interface=interface)
    assert (result.passed, result.unlisted_replayed, result.whole_grid) == (True, 1200, True)
    hole = REFUSING.replace("speed & 1", "speed & 1 && !(state->gap == 99 && state->speed == 19)")
    (mismatch,) = run(hole, interface=interface).first_mismatches
    assert mismatch.state == {"gap": "99", "speed": "19"}
    assert mismatch.expected == ()


def test_a_grid_too_large_to_walk_is_sampled_and_says_so(run, monkeypatch):
    monkeypatch.setattr(unlisted, "GRID_LIMIT", 100)
    monkeypatch.setattr(unlisted, "_SAMPLED_FIELDS", 400)
    interface = brake_interface(unlisted="reject")
    result = run(REFUSING, interface=interface)
    assert (result.passed, result.whole_grid) == (True, False)
    assert "checked on a sample" in result.cautions[-1]
    assert run(SOURCE, interface=interface).mismatches == result.unlisted_replayed > 0


def test_float_code_gets_values_in_the_tables_units(run):
    variables = [Variable("gap", step=Fraction(1, 4)), Variable("last"), Variable("speed")]
    controller = brake_table(variables=variables)
    interface = interface_for(controller, (0, 2), arithmetic="float")
    source = SOURCE.replace("4 * state->gap", "16 * state->gap")
    assert run(source, controller, interface).passed
    assert not run(SOURCE, controller, interface).passed
    refusing = source.replace("/* more */", "if ((int)state->speed & 1) { return -1; }")
    result = run(refusing, controller, msgspec.structs.replace(interface, unlisted="reject"))
    assert (result.passed, result.unlisted_replayed) == (True, 1200)


def test_shards_cover_every_row_and_every_unlisted_point_once(run):
    source, interface = SOURCE.replace("> 40", "> 48"), brake_interface(unlisted="reject")
    whole = run(source, interface=interface)
    shards = [run(source, interface=interface, shard=(i, 7)) for i in range(1, 8)]
    for figure in ("replayed", "unlisted_replayed", "mismatches"):
        assert sum(getattr(shard, figure) for shard in shards) == getattr(whole, figure)
    assert {shard.replayed for shard in shards} == {557, 558}


def test_an_empty_shard_passes(run):
    assert run(shard=(1, 5000)).replayed == 0


def test_another_table_is_matched_by_names_and_values(run):
    rows = {(v // 2, gap): allowed(gap, v) for gap in range(100) for v in range(-4, 21, 2)}
    swapped = table(rows, variables=[Variable("speed", step=Fraction(2)), Variable("gap")])
    assert run(controller=swapped).passed
    halves = [Variable("gap", step=Fraction(1, 2)), Variable("last"), Variable("speed")]
    between = table({(0, 0, 0): [-2], (1, 0, 0): [-2]}, variables=halves)
    (mismatch,) = run(controller=between).first_mismatches
    assert mismatch.state["gap"] == "0.5"


def test_columns_matched_by_position_are_a_caution(run):
    assert not any("position" in caution for caution in run().cautions)
    result = run(controller=table(brake_rows(), ["a", "b", "c"]))
    assert result.passed
    assert "by position: 'a' for 'gap', 'c' for 'speed'" in result.cautions[0]


def test_actions_are_compared_by_value_not_by_position(run):
    rows = {state: [a + 1 for a in actions] for state, actions in brake_rows().items()}
    assert run(controller=brake_table(rows)).mismatches == len(rows)


def test_a_table_without_an_input_is_refused(run):
    with pytest.raises(BadInput, match="has no variable 'speed'"):
        run(controller=table({(0,): [0]}, ["gap"]))


def deciding(expression):
    return (
        '#include "brake.h"\n'
        f"int32_t brake_decide(const brake_state_t *s) {{ (void)s; return {expression}; }}\n"
        "bool brake_allows(int32_t decision, int32_t action) { return action == decision % 2; }\n"
    )


def test_the_ends_of_int32_arrive_unchanged(run):
    controller = table({(-(2**31),): [5], (-1,): [9], (2**31 - 2,): [9], (2**31 - 1,): [5]})
    source = deciding("s->x0 != INT32_MIN && s->x0 != INT32_MAX")
    assert run(source, controller, interface_for(controller, [0])).passed


def test_no_inputs_and_1500_inputs(run):
    constant = table({(0,): [5], (1,): [5]})
    assert run(deciding("0"), constant, interface_for(constant, [])).replayed == 2
    wide = table({(10**9,) * 1500: [9], (-(10**9),) * 1500: [5]})
    assert run(deciding("s->x1499 > 0"), wide, interface_for(wide, range(1500))).passed


def test_memory_does_not_grow_with_the_mismatches(run, monkeypatch):
    monkeypatch.setattr("exactree.firmware.replay.run.available_cores", lambda: 1)

    def peak(rows):
        states = np.arange(rows, dtype=np.int32)[:, None]
        controller = replace(
            table({(0,): [5], (1,): [9]}), states=states, label_of=np.zeros(rows, np.int32)
        )
        interface = interface_for(controller, [0])
        tracemalloc.start()
        try:
            assert run(deciding("1"), controller, interface).mismatches == rows
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(4_000_000) < 16e6, "a few chunks, and under four bytes a state"


@pytest.mark.parametrize(
    "options",
    [{"shard": (0, 2)}, {"shard": (3, 2)}, {"timeout": 0}, {"timeout": float("nan")}, {"baud": 1}],
)
def test_impossible_options_are_refused(options):
    with pytest.raises(BadInput, match=f"--{next(iter(options))}"):
        ReplayOptions(**options)
