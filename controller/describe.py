"""Put values, states, actions and labels into the table's own names and units."""

from collections.abc import Sequence

from exactree.controller.model import Action, Label, Variable
from exactree.support.numbers import spell


def describe_value(variable: Variable, coordinate: int) -> str:
    if 0 <= coordinate < len(variable.categories):
        return variable.categories[coordinate]
    return spell(variable.value(coordinate))


def describe_state(variables: Sequence[Variable], state: Sequence[int]) -> str:
    """A state, such as `d=40, vE=12`."""
    pairs = zip(variables, state, strict=True)
    return ", ".join(f"{variable.name}={describe_value(variable, k)}" for variable, k in pairs)


def describe_action(action: Action) -> str:
    return action[0] if len(action) == 1 else f"({', '.join(action)})"


def describe_label(label: Label, actions: Sequence[Action]) -> str:
    return "{" + ", ".join(describe_action(actions[action]) for action in label) + "}"
