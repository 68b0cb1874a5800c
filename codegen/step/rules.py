"""Read `--round`, `--outside` and `--fallback`, and check them against the table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from exactree.codegen.emit.identifiers import field_names
from exactree.codegen.interface import Outside, Rounding
from exactree.controller.describe import describe_action
from exactree.controller.input_values import Spacing, input_values
from exactree.controller.model import Controller
from exactree.support.choices import Choice, choice, did_you_mean
from exactree.support.errors import BadInput, quoted
from exactree.support.numbers import parse_number

MAX_BOTH = 8
"""Each input that is rounded both ways doubles the decisions that a step makes."""

_WITHOUT_RULES = {
    Spacing.CLOCK: "is a clock, which is never rounded",
    Spacing.CATEGORIES: "has named values, with nothing between or beyond them",
    Spacing.SCATTERED: "lies on no grid, so a reading has no neighbouring values",
}
_TRUTH_VALUES = {"false": "0", "true": "1"}


@dataclass(frozen=True)
class Declarations:
    """The rules that the user chose, by column, and the fallback's index."""

    round: Mapping[int, Rounding]
    outside: Mapping[int, Outside]
    fallback: int | None


def parse_rules(lists: Sequence[str], kind: type[Choice], flag: str) -> list[tuple[str, Choice]]:
    """The name and the rule of each `NAME=RULE`."""
    rules = []
    for text in lists:
        for item in _items(text):
            name, equals, rule = item.rpartition("=")
            if not equals:
                advice = f"Write NAME=RULE, where RULE is one of {', '.join(kind)}."
                raise BadInput(f"{flag}: {quoted(item)} names no input and rule", advice)
            rules.append((name.strip(), choice(kind, rule.strip(), flag)))
    return rules


def _items(text: str) -> Iterator[str]:
    """Split at each comma that follows a rule. Others are part of a name."""
    pieces = []
    for piece in text.split(","):
        pieces.append(piece)
        if "=" in piece:
            yield ",".join(pieces)
            pieces = []
    if pieces:
        yield ",".join(pieces)


def declarations(
    controller: Controller, rounds: Sequence[str], outsides: Sequence[str], fallback: str | None
) -> Declarations:
    declared = Declarations(
        _by_column(controller, rounds, Rounding.NEAREST, "--round"),
        _by_column(controller, outsides, Outside.REFUSE, "--outside"),
        None if fallback is None else _action_index(controller, str(fallback)),
    )
    if list(declared.round.values()).count(Rounding.BOTH) > MAX_BOTH:
        raise BadInput(
            f"--round: more than {MAX_BOTH} inputs have the rule both, and each doubles the work",
            "Use down or up where one side is always the cautious one.",
        )
    for column, rule in declared.outside.items():
        if rule is Outside.WRAP and len(input_values(controller, column)) == 1:
            name = quoted(controller.variables[column].name)
            raise BadInput(f"--outside: {name} has one value, so it has no period to wrap by")
    return declared


def _by_column(
    controller: Controller, lists: Sequence[str], default: Choice, flag: str
) -> dict[int, Choice]:
    names = [variable.name for variable in controller.variables]
    columns = {name: column for column, name in enumerate(field_names(names, ""))}
    columns |= {name: column for column, name in enumerate(names)}
    rules: dict[int, Choice] = {}
    for name, rule in parse_rules(lists, type(default), flag):
        if name not in columns:
            cause = f"{flag}: {controller.source.name} has no variable {quoted(name)}"
            raise BadInput(cause, did_you_mean(name, names))
        if (earlier := rules.setdefault(columns[name], rule)) is not rule:
            raise BadInput(f"{flag}: {quoted(name)} has two rules, {earlier} and {rule}")
        reason = _WITHOUT_RULES.get(input_values(controller, columns[name]).spacing)
        if reason and rule is not default:
            raise BadInput(f"{flag}: {rule} cannot apply to {quoted(name)}: it {reason}")
    return rules


def _action_index(controller: Controller, text: str) -> int:
    """The action that is spelled so; or else the one with these values, such as 2.0 for 2."""
    spellings = list(map(describe_action, controller.actions))
    if text in spellings:
        return spellings.index(text)
    parts = [text]
    if len(controller.outputs) > 1:
        parts = text.strip().removeprefix("(").removesuffix(")").split(",")
    wanted = list(map(_meaning, parts))
    for index, action in enumerate(controller.actions):
        if list(map(_meaning, action)) == wanted:
            return index
    cause = f"--fallback: {controller.source.name} has no action {quoted(text)}"
    raise BadInput(cause, did_you_mean(text, spellings))


def _meaning(text: str) -> Fraction | str:
    number = parse_number(_TRUTH_VALUES.get(text.strip().lower(), text.strip()))
    return text.strip() if number is None else number
