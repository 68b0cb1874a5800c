"""Generated steps pass their replay on the host, and steps with one small fault do not."""

from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace

import exactree
from exactree.codegen.generate import generate
from exactree.firmware.link.client import Client
from exactree.firmware.link.protocol import Entry, Kind
from exactree.firmware.link.transport import PipeLine
from exactree.firmware.options import ReplayOptions
from exactree.firmware.replay.run import replay
from exactree.firmware.replay.step import check, listed_cells
from tests.firmware.samples import brake_rows, brake_table, wrapped
from tests.tables import table

CAUTIOUS = {"round": ("gap=down,speed=up",), "outside": ("gap=clamp-high",), "fallback": "-2"}
RAGGED = {state: actions for state, actions in brake_rows().items() if state[0] >= state[2]}


@cache
def learned(controller, **learning):
    return exactree.learn(controller, exactree.LearnOptions(preset="axis", **learning))


BRAKE, RAGGED_BRAKE = brake_table(), brake_table(RAGGED)


def code_for(controller=BRAKE, learning=None, **coding):
    options = exactree.CodeOptions(name="brake", layout="branches", **coding)
    return generate(learned(controller, **learning or {}), controller, options)


@pytest.fixture
def run(tmp_path):
    def run(code, controller=BRAKE, *, source=None, header=None, interface=None, **options):
        (tmp_path / "brake.c").write_text(source or code.source)
        (tmp_path / "brake.h").write_text(header or code.header)
        interface = interface or code.interface
        return replay(tmp_path, interface, controller, "host", ReplayOptions(**options))

    return run


def misreading(code, input_index, reading, instead, function="brake_field_from_reading"):
    """The source with a conversion that takes one single reading for another."""
    mistake = f"(input == {input_index} && reading == {reading}) ? {instead} : reading"
    return wrapped(code.source, function, f"return right(input, {mistake}, field);")


def test_every_state_gets_every_request_and_every_edge_is_counted(run):
    result = run(code_for(**CAUTIOUS))
    assert (result.passed, result.step.every_request, result.cautions) == (True, True, ())
    assert result.step.calls > 2 * 4 * 100 * 13
    # Each value has an edge below it, and each input one more; a clamped int32 has none above.
    assert result.step.edges == 2 * (101 + 14) - 1


def test_an_edge_that_is_one_float_off_is_found_where_one_state_shows_it(run):
    """Only at speed 20 does a gap of 99 allow less than one of 98, and nothing else differs."""
    rows = {(g, v): [0] if (g, v) == (99, 20) else [0, 2] for g in range(100) for v in range(21)}
    controller = table(rows, ["gap", "speed"])
    code = code_for(controller)
    result = run(code, controller, source=misreading(code, 0, "98.5f", "98.0f"))
    assert str(result.first_mismatches[0]).startswith("gap=98.5, speed=")
    assert (
        "expected {0}, actual {2} (brake_step with the request 2 says ALLOWED, not REPLACED)"
        in (str(result.first_mismatches[0]))
    )


def test_an_edge_into_unlisted_states_is_found_where_the_code_happens_to_differ(run):
    """Nothing is promised for the neighbour, so the table cannot say which state shows it."""
    rows = {(g, v): [int(v == 8 or g == 1)] for g in range(9) for v in range(9) if g <= v}
    controller = table(rows, ["g", "v"])
    code = code_for(controller)
    decide = "return (state->g == 6 && state->v == 5) ? 1 : right(state);"
    source = wrapped(misreading(code, 1, "5.5f", "5.0f"), "brake_decide", decide)
    assert run(code, controller, source=source).first_mismatches[0].state["v"] == "5.5"


@pytest.mark.parametrize(
    ("function", "reading", "instead", "shown"),
    [
        ("brake_field_from_reading", "1.0f / 0.0f", "99.0f", "gap=inf"),
        ("brake_field_from_reading", "reading ? 0 : 1", "50.0f", "gap=nan"),
        ("brake_field_from_reading", "0x1p64f", "0.0f", "gap=1.8446744e+19"),
        ("brake_field_from_fixed", "-1", "0", "gap=-1,"),
    ],
)
def test_a_fault_at_an_end_is_found(run, function, reading, instead, shown):
    code = code_for(**CAUTIOUS)
    source = misreading(code, 0, reading, instead, function)
    source = source.replace("reading == reading ? 0 : 1", "reading != reading")
    assert shown in str(run(code, source=source).first_mismatches[0])


def test_a_request_that_is_cut_to_16_bits_is_found(run):
    code = code_for()
    source = wrapped(
        code.source, "brake_step", "return right(readings, (int16_t)requested, action);"
    )
    assert "65536, which is no action" in str(run(code, source=source).first_mismatches[0])


def test_writing_an_action_on_refusal_is_found(run):
    code = code_for()
    body = "*action = 0; return right(readings, requested, action);"
    mismatch = run(code, source=wrapped(code.source, "brake_step_fixed", body)).first_mismatches[0]
    assert (mismatch.expected, mismatch.actual) == ((), (("-2",),))


def test_a_wrong_value_or_scale_or_name_is_found(run):
    code = code_for()
    body = "return right((action == 2) ? 1 : action, values);"
    header = code.header.replace("GAP_DECIMALS 3", "GAP_DECIMALS 2")
    result = run(code, source=wrapped(code.source, "brake_action_values", body), header=header)
    assert result.mismatch_lines == [
        "BRAKE_GAP_DECIMALS is 2, and must be 3",
        "brake_action_values gives 0 as u of the action 2, not 2",
    ]
    backwards = replace(code.interface.step, action_macros=code.interface.step.action_macros[::-1])
    result = run(code, interface=replace(code.interface, step=backwards))
    assert result.mismatch_lines[0] == "BRAKE_ACTION_2 stands for the action -2"


@pytest.mark.parametrize("dense", [True, False])
def test_both_needs_all_corners_and_unlisted_ones_fall_back(run, monkeypatch, dense):
    if not dense:
        monkeypatch.setattr(listed_cells, "_ALWAYS_DENSE", 0)
        monkeypatch.setattr(listed_cells, "_DENSE_CELLS_PER_ROW", 0)
    both = code_for(RAGGED_BRAKE, round=("gap=both,speed=both",), unlisted="reject")
    assert run(both, RAGGED_BRAKE).passed
    one_side = code_for(RAGGED_BRAKE, round=("gap=both,speed=down",), unlisted="reject")
    assert not run(one_side, RAGGED_BRAKE, interface=both.interface).passed


def test_determinised_code_must_suit_every_row_that_shares_its_inputs(run):
    controller = table({(x, y): [0, 1 + y] if x else [5] for x in range(2) for y in range(2)})
    code = code_for(controller, {"determinize": "smallest"})
    assert run(code, controller).passed
    body = "int32_t s = right(readings, requested, action); if (s >= 0 && !*action) { *action = 1; "
    body += "return (requested == 1 || requested == -2) ? 0 : 1; } return s;"
    assert not run(code, controller, source=wrapped(code.source, "brake_step", body)).passed


def test_a_tolerance_is_checked_on_every_state_with_its_greatest_error(run):
    controller = table({(x,): [x * x % 11] for x in range(40)})
    code = code_for(controller, {"tolerance": ("0:3",)})
    result = run(code, controller)
    tree = learned(controller, tolerance=("0:3",))
    given = [int(tree.actions[tree.labels[k][0]][0]) for k in tree.decide(controller.states)]
    errors = np.array(given) - np.arange(40) ** 2 % 11
    (greatest,) = result.greatest_errors
    assert result.passed
    assert (greatest.error, greatest.state) == (str(errors.max()), {"x0": str(errors.argmax())})
    (tolerance,) = code.interface.tolerance
    tighter = replace(code.interface, tolerance=(replace(tolerance, above=errors.max() - 1),))
    assert run(code, controller, interface=tighter).mismatches == (errors == errors.max()).sum()


def test_a_large_table_gives_every_request_to_a_sample_and_says_so(run, monkeypatch):
    monkeypatch.setattr(check, "MAX_WORK", 2_000_000)
    code = code_for()
    result = run(code)
    assert (result.passed, result.step.every_request) == (True, False)
    assert "--every-request" in result.cautions[0]
    assert run(code, every_request=True).step.every_request
    request = "(readings->gap == 70 && readings->speed == 2) ? 2 : requested"
    body = f"return right(readings, {request}, action);"
    assert not run(code, source=wrapped(code.source, "brake_step", body)).passed


def test_a_table_with_other_values_leaves_the_step_out_and_earns_no_receipt(run, tmp_path):
    part = brake_table({state: actions for state, actions in RAGGED.items() if state[0] < 50})
    result = run(code_for(), part)
    assert (result.passed, result.step) == (True, None)
    assert "other values of gap" in result.cautions[0]
    assert not list(tmp_path.glob("firmware/replayed/*"))


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_values_on_no_grid_are_replayed_by_their_rows(run, arithmetic):
    points = np.random.default_rng(0).uniform(-3, 3, (300, 2))
    controller = exactree.from_arrays(points, points.prod(axis=1) > 1)
    options = exactree.CodeOptions(name="brake", arithmetic=arithmetic, unlisted="reject")
    code = generate(learned(controller), controller, options)
    assert run(code, controller).passed
    source = wrapped(code.source, "brake_step", "return right(readings, -requested, action);")
    assert not run(code, controller, source=source).passed


def shard_holding(reading):
    return int(np.float32(reading).view(np.uint32)) // 2**20 + 1, 2**12


def test_only_the_sweep_finds_one_wrong_reading_inside_a_cell(run):
    code = code_for(**CAUTIOUS)
    source = misreading(code, 0, "12.345f", "13.0f")
    assert run(code, source=source).passed
    options = {"every_reading": True, "shard": shard_holding(12.345)}
    assert (result := run(code, **options)).passed
    assert result.cautions == ()
    assert run(code, source=source, **options).mismatch_lines == [
        "gap=12.345: brake_field_from_reading gives 13, not 12"
    ]


def test_the_sweep_covers_the_value_above_and_says_how_far_a_wrap_went(run):
    code = code_for(round=("speed=both",), outside=("gap=wrap",), arithmetic="float")
    options = {"every_reading": True, "shard": shard_holding(-2.5)}
    result = run(code, source=misreading(code, 2, "-2.5f", "-4.0f"), **options)
    assert result.mismatch_lines == ["speed=-2.5: brake_field_from_reading gives -4.0, not -2.0"]
    assert "swept gap to 40 turns" in result.cautions[0]


def test_a_sweep_of_a_conversion_that_the_step_has_inlined_is_a_caution(run):
    code = code_for()
    source = code.source.replace(
        "int32_t brake_step(", "__attribute__((flatten)) int32_t brake_step("
    )
    (caution,) = run(code, source=source, every_reading=True, shard=(1, 2**16)).cautions
    assert caution.startswith("brake_step could not be shown to call brake_field_from_reading")


def test_a_slow_step_gets_few_calls_in_a_query_so_that_it_is_not_taken_for_hung(run, monkeypatch):
    code, ask, calls = code_for(round=("gap=both,speed=both",)), Client._ask, {}

    def counted(client, kind, arguments, *timeout):
        runs = ask(client, kind, arguments, *timeout)
        if kind is Kind.CALL:
            calls[arguments[0]] = max(calls.get(arguments[0], 0), runs[::2].sum())
        return runs

    monkeypatch.setattr(Client, "_ask", counted)
    slow = replace(code.interface, estimated_instructions=PipeLine.frame_instructions // 400)
    assert run(code, interface=slow, every_request=True).passed
    assert 100 < calls[Entry.DECIDE] and calls[Entry.STEP] == calls[Entry.STEP_FIXED] == 100
