"""Put values, states, actions and labels into the table's own names and units."""

from collections.abc import Iterable, Mapping, Sequence

from exactree.controller.model import Action, Controller, Label, Variable
from exactree.support.numbers import spell
from exactree.support.text import printable

NamedState = dict[str, str]
"""Each variable's name, and its value as text."""

_MAX_VARIABLES_IN_FULL = 12
_ZEROS = ("0", "false")


def describe_value(variable: Variable, coordinate: int) -> str:
    if 0 <= coordinate < len(variable.categories):
        return variable.categories[coordinate]
    return spell(variable.value(coordinate))


def named_state(variables: Sequence[Variable], state: Iterable[int]) -> NamedState:
    """The values that these coordinates stand for."""
    pairs = zip(variables, state, strict=True)
    return {variable.name: describe_value(variable, int(k)) for variable, k in pairs}


def named_row(controller: Controller, row: int) -> NamedState:
    """A row of the table. A value on no grid is given as it was read, not as it was rounded."""
    rows = slice(row, row + 1)
    state = named_state(controller.variables, controller.rows(rows)[0][0])
    for column, [value] in controller.samples_of(rows).items():
        state[controller.variables[column].name] = repr(float(value))
    return state


def state_text(state: Mapping[str, str]) -> str:
    """A state on one line, such as `d=40, vE=12`. Of a wide one, zeros are left out."""
    wide = len(state) > _MAX_VARIABLES_IN_FULL
    words = [f"{name}={value}" for name, value in state.items() if not (wide and value in _ZEROS)]
    if len(words) < len(state):
        words.append("all others 0")
    return printable(", ".join(words))


def describe_state(variables: Sequence[Variable], state: Iterable[int]) -> str:
    return state_text(named_state(variables, state))


def describe_row(controller: Controller, row: int) -> str:
    return state_text(named_row(controller, row))


def describe_action(action: Sequence[str]) -> str:
    return action[0] if len(action) == 1 else f"({', '.join(action)})"


def describe_actions(actions: Iterable[Sequence[str]]) -> str:
    """A set of actions, such as `{-2, 0}`."""
    return "{" + ", ".join(map(describe_action, actions)) + "}"


def describe_label(label: Label, actions: Sequence[Action]) -> str:
    return describe_actions(actions[action] for action in label)
