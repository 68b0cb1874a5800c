"""The commands' flags. Those of a stage are made from the fields of its option object."""

import json
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import Field, dataclass, fields
from pathlib import Path
from typing import Any

import click

from exactree.budgets import Budgets
from exactree.codegen.interface import Outside, Rounding
from exactree.codegen.options import CodeOptions, layout_names
from exactree.controller.formats import FORMATS
from exactree.controller.options import ReadOptions
from exactree.firmware.options import ReplayOptions
from exactree.hints import Hints
from exactree.learner import options as learner
from exactree.learner.options import LearnOptions
from exactree.settings import OptionType, key_of, option_types
from exactree.support.text import printable

Decorator = Callable[[Any], Any]

PATH = click.Path(path_type=Path, readable=False)


@dataclass(frozen=True)
class Flag:
    """What a field's type and default do not tell about its flag."""

    help: str
    metavar: str | Callable[[], str] | None = None
    parse: Callable[[Any], object] | None = None
    """Makes the field's value from what was typed, or raises ValueError."""
    repeatable: bool = True
    """Only a field that is a tuple can be."""


def _names(lists: Iterable[str]) -> tuple[str, ...]:
    return tuple(name.strip() for names in lists for name in names.split(","))


def _words(text: str) -> tuple[str, ...]:
    return tuple(shlex.split(text))


def _shard(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text)):
        raise ValueError("expected I/N, such as 2/4")
    return int(match[1]), int(match[2])


def _one_of(words: Iterable[str]) -> str:
    return "|".join(words)


def _span(numbers: range) -> str:
    return f"{numbers[0]}..{numbers[-1]}"


FLAGS = {
    # Reading
    "format": Flag("The table's format, if detection by content fails.", _one_of(FORMATS)),
    "outputs": Flag("The action columns of a sheet. [default: the last]", "NAMES", _names),
    "state_dims": Flag("State dimensions of a SCOTS BDD.", "N"),
    "states_file": Flag("PRISM's states file.", "FILE"),
    "where": Flag("Keep only such states.", "NAME=VALUE"),
    "ignore": Flag("Hide these variables; merged rows keep their common actions.", "NAMES", _names),
    "encoding": Flag("The code page of a file that is not Unicode.", "NAME"),
    "shape": Flag("How a sheet or an array holds the table, if the file does not show it."),
    "best": Flag("Read scores, and allow the actions with the highest or the lowest."),
    "within": Flag("With --best: also allow actions whose score is within EPS of the best.", "EPS"),
    "sheet": Flag("The sheet of a workbook, or the array of a .mat or .npz, to read.", "NAME"),
    "spacing": Flag(
        "Whether a variable's uneven values are a grid with holes or breakpoints.",
        "NAME=grid|breakpoints",
    ),
    # Learning
    "objective": Flag("What to keep small."),
    "preset": Flag("The learning method."),
    "determinize": Flag("Keep one allowed action per state."),
    "tolerance": Flag(
        "Let a numeric output be off by this much, for less flash.", "[OUTPUT=]T|BELOW:ABOVE"
    ),
    "effort": Flag(
        f"More time for a smaller tree. [default: {learner.DEFAULT_EFFORT}]", _span(learner.EFFORTS)
    ),
    "degree": Flag(
        f"Highest degree of a fitted predicate. [default: {learner.DEFAULT_DEGREE}]",
        _span(learner.DEGREES),
    ),
    "splits": Flag("Learn greedily, with these kinds of predicate.", parse=_names),
    "impurity": Flag("The greedy learner's measure."),
    "priority": Flag("The greedy learner's weight of fitted predicates.", "P"),
    "jobs": Flag("Workers. [default: all cores]", "N"),
    "predicates": Flag("Your own expressions to split on.", "FILE"),
    "knowledge": Flag("Quantities, constants and laws of motion.", "FILE"),
    "rounds": Flag("Rounds of combining the knowledge.", "N"),
    "sums": Flag("Also combine it by sums and differences."),
    # Code
    "name": Flag("Prefix of the C names. [default: the file's name]", "P"),
    "arithmetic": Flag("Integer coordinates or float values."),
    "layout": Flag("The form of the C.", lambda: _one_of(layout_names())),
    "unlisted": Flag("For states that the table does not list."),
    "round": Flag(
        f"Which value a reading between two takes: {_one_of(Rounding)}. [default: nearest]",
        "NAME=RULE,...",
    ),
    "outside": Flag(
        f"What becomes of a reading beyond the ends: {_one_of(Outside)}. [default: refuse]",
        "NAME=RULE,...",
    ),
    "fallback": Flag("The action for when the table has no answer, written as there.", "ACTION"),
    "period": Flag("The time between two steps that the table was made for.", "SECONDS"),
    # Building, replay and upload
    "cflags": Flag("Your compiler flags for P.c.", "FLAGS", _words, repeatable=False),
    "baud": Flag("Speed of the serial line.", "N"),
    "measure": Flag("Count the instructions of every call."),
    "every_reading": Flag("Also run all 2^32 bit patterns of each input through the conversion."),
    "every_request": Flag("Give every state every request, however large the table."),
    "shard": Flag("Replay only part I of N.", "I/N", _shard, repeatable=False),
    "port": Flag("An attached board's serial line; for flash, also a probe or HOST:PORT.", "PORT"),
    "timeout": Flag("Silence that counts as a hang.", "SECONDS"),
    "image": Flag("The replay server, or your application around the controller."),
    "force": Flag("Upload even with no passing replay."),
    # Budgets
    "max_step_flash": Flag("The most flash that the whole step may take.", "BYTES"),
    "max_flash": Flag("The most flash that the decision alone may take.", "BYTES"),
    "max_instructions": Flag("The most instructions that a decision may take.", "N"),
}
"""By the name of the field. A test fails for a field that is missing here."""


_SECTIONS = {
    ReadOptions: "Reading",
    LearnOptions: "Learning",
    Hints: "Learning",
    CodeOptions: "Code",
    ReplayOptions: "Building and replay",
    Budgets: "Budgets",
}


class StageFlag(click.Option):
    def __init__(self, *arguments: Any, section: str, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.section = section


class Sectioned(click.Command):
    """A command whose help lists the flags of each stage under a heading."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Options": []}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                title = parameter.section if isinstance(parameter, StageFlag) else "Options"
                sections.setdefault(title, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records)


def of(*kinds: Any, only: Iterable[str] | None = None, without: Iterable[str] = ()) -> Decorator:
    """The flags of these option classes, for a command. One that is not given arrives as None."""
    wanted = set(FLAGS if only is None else only) - set(without)
    options = [
        _option(field, option_types(kind)[field.name], _SECTIONS.get(kind, "Options"))
        for kind in kinds
        for field in fields(kind)
        if field.name in wanted
    ]

    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _option(field: Field[Any], kind: OptionType, section: str) -> Decorator:
    flag, name = FLAGS[field.name], f"--{key_of(field.name)}"
    if kind.scalar is bool:
        return click.option(name, cls=StageFlag, section=section, is_flag=True, help=flag.help)

    def parse(_context: object, _option: object, value: object) -> object:
        try:
            return flag.parse(value) if flag.parse and value is not None else value
        except ValueError as error:
            raise click.BadParameter(f"{error}.") from error

    shows_default = isinstance(field.default, str | int | float)
    return click.option(
        name,
        cls=StageFlag,
        section=section,
        type=str if flag.parse else kind.scalar,
        metavar=flag.metavar() if callable(flag.metavar) else flag.metavar or _one_of(kind.words),
        multiple=kind.several and flag.repeatable,
        callback=parse,
        help=f"{flag.help} [default: {field.default}]" if shows_default else flag.help,
    )


table = click.argument("table", type=PATH)
directory = click.argument("directory", metavar="DIR", type=PATH)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")
boards = click.option(
    "--board",
    "boards",
    metavar="NAME",
    multiple=True,
    help="A board of `exactree boards`; may be repeated. [default: host]",
)
project = click.option(
    "--project",
    metavar="FILE",
    type=PATH,
    help="The project file that describes your own boards. [default: the nearest exactree.toml]",
)


def output(metavar: str, text: str) -> Decorator:
    return click.option("-o", "--output", metavar=metavar, type=PATH, required=True, help=text)


def show(as_json: bool, result: object, text: Callable[[], str]) -> None:
    """Print a command's result on standard output."""
    click.echo(json.dumps(result, indent=2) if as_json else printable(text(), keep="\n"))
