"""The options that commands share, in groups that match the stages' option objects."""

import json
import re
import shlex
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from exactree.codegen.options import ARITHMETICS, LAYOUTS, UNLISTED
from exactree.controller.options import FORMATS
from exactree.firmware.options import DEFAULT_BAUD, ReplayOptions
from exactree.learner import options as learner
from exactree.support.text import printable

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Command], Command]

PATH = click.Path(path_type=Path, readable=False)
FILES = ("states-file", "predicates", "knowledge")
"""The options that name a file to read."""


def show(as_json: bool, result: object, text: Callable[[], str]) -> None:
    """Print a command's result on standard output."""
    click.echo(json.dumps(result, indent=2) if as_json else printable(text(), keep="\n"))


def _group(*decorators: Decorator[Any]) -> Decorator[Any]:
    def apply(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def _choice(flag: str, choices: Sequence[str], text: str) -> Decorator[Any]:
    return click.option(flag, type=click.Choice(choices), help=text)


def _names(flag: str, text: str) -> Decorator[Any]:
    def split(_context: object, _option: object, values: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(name.strip() for value in values for name in value.split(","))

    return click.option(flag, metavar="NAMES", multiple=True, callback=split, help=text)


def _words(_context: object, _option: object, value: str | None) -> tuple[str, ...]:
    try:
        return tuple(shlex.split(value or ""))
    except ValueError as error:
        raise click.BadParameter(f"{error}.") from error


def _shard(_context: object, _option: object, value: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", value)):
        raise click.BadParameter("expected I/N, such as 2/4.")
    return int(match[1]), int(match[2])


table = click.argument("table", type=PATH)
directory = click.argument("directory", metavar="DIR", type=PATH)
as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON.")


def output(metavar: str, text: str) -> Decorator[Any]:
    return click.option("-o", "--output", metavar=metavar, type=PATH, required=True, help=text)


reading = _group(
    _choice("--format", FORMATS, "The table's format, if detection by content fails."),
    _names("--outputs", "The action columns of a CSV. [default: the last]"),
    click.option("--state-dims", type=int, metavar="N", help="State dimensions of a SCOTS BDD."),
    click.option("--states-file", metavar="FILE", help="PRISM's states file."),
    click.option("--where", metavar="NAME=VALUE", multiple=True, help="Keep only such states."),
    _names("--ignore", "Hide these variables; merged rows keep their common actions."),
    click.option("--encoding", metavar="NAME", help="The code page of a file that is not Unicode."),
)

knowledge = click.option("--knowledge", metavar="FILE", help="Quantities, constants and laws.")

learning = _group(
    _choice("--objective", learner.OBJECTIVES, "What to keep small. [default: flash]"),
    _choice("--preset", learner.PRESETS, "The learning method. [default: default]"),
    _choice("--determinize", learner.DETERMINIZERS, "Keep one allowed action per state."),
    click.option(
        "--effort",
        type=int,
        metavar=f"{learner.EFFORTS[0]}..{learner.EFFORTS[-1]}",
        help=f"More time for a smaller tree. [default: {learner.DEFAULT_EFFORT}]",
    ),
    click.option(
        "--degree",
        type=int,
        metavar=f"{learner.DEGREES[0]}..{learner.DEGREES[-1]}",
        help=f"Highest degree of a fitted predicate. [default: {learner.DEFAULT_DEGREE}]",
    ),
    _names("--splits", f"Learn greedily with these predicates: {', '.join(learner.SPLITS)}."),
    _choice("--impurity", learner.IMPURITIES, "The greedy learner's measure."),
    click.option(
        "--priority", type=float, help="The greedy learner's weight of fitted predicates."
    ),
    click.option("--jobs", type=int, metavar="N", help="Workers. [default: all cores]"),
    click.option("--predicates", metavar="FILE", help="Your own expressions to split on."),
    knowledge,
    click.option("--rounds", type=int, metavar="N", help="Rounds of combining laws. [default: 1]"),
    click.option("--sums", is_flag=True, help="Also combine by sums and differences."),
)

coding = _group(
    click.option("--name", metavar="P", help="Prefix of the C names. [default: the file's name]"),
    _choice("--arithmetic", ARITHMETICS, "Integer coordinates or float values. [default: fixed]"),
    _choice("--layout", LAYOUTS, "The form of the C. [default: auto, the smallest]"),
    _choice("--unlisted", UNLISTED, "For states that the table does not list. [default: any]"),
)

boards = click.option(
    "--board",
    "boards",
    metavar="NAME",
    multiple=True,
    help="A board of `exactree boards`; may be repeated. [default: host]",
)

building = _group(
    click.option("--cflags", metavar="FLAGS", callback=_words, help="Your flags for P.c."),
    click.option("--baud", type=int, help=f"Speed of the serial line. [default: {DEFAULT_BAUD}]"),
)

shard = click.option(
    "--shard", metavar="I/N", default="1/1", callback=_shard, help="Replay only part I of N."
)

replaying = _group(
    click.option("--measure", is_flag=True, help="Count the instructions of every decision."),
    shard,
    click.option(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help=f"Silence that counts as a hang. [default: {ReplayOptions.timeout:g}]",
    ),
)

max_flash = click.option(
    "--max-flash", type=int, metavar="BYTES", help="Fail if the controller takes more flash."
)
max_instructions = click.option(
    "--max-instructions", type=int, metavar="N", help="Fail if any decision takes more."
)
