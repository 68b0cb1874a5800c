"""The `exactree` command: gathers the subcommands and turns failures into an exit status."""

import gc
import io
import signal
import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from types import FrameType

import click

from exactree.cli.progress import Bars, Log, say
from exactree.support.errors import BadInput, ExactreeError
from exactree.support.progress import listening
from exactree.support.version import VERSION

_MODULES = ("learning", "examine", "machine", "produce")
"""Those with commands, the quickest to import first."""


class _Commands(click.Group):
    """Imports only as many modules as it takes to find a command: start-up counts in each."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(str(one.name) for one in _all_commands())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        for one in _all_commands():
            self.add_command(one)  # click takes its guesses at a misspelt name from these.
            if one.name == cmd_name:
                return one
        return None


def _all_commands() -> Iterator[click.Command]:
    for name in _MODULES:
        yield from import_module(f"exactree.cli.{name}").COMMANDS


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done, 1 a check failed, 2 bad input or usage, 3 a tool is missing.",
)
@click.version_option(VERSION, message="exactree %(version)s")
def command() -> None:
    """Turn a controller table into a small, exact decision tree and into firmware.

    Start with `exactree run TABLE -o DIR`.
    """


def execute(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with listening(Bars() if sys.stderr.isatty() else Log()):
            return int(command.main(arguments, "exactree", standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
    except click.UsageError as error:
        where = error.ctx.command_path if error.ctx else "exactree"
        say(f"error: {' '.join(error.format_message().split())} See `{where} --help`.")
    except ExactreeError as error:
        say(f"error: {error}")
        return error.exit_status
    except OSError as error:
        say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
    except MemoryError:
        say("error: out of memory; the table is too large for this machine")
    except (click.Abort, KeyboardInterrupt):
        say("interrupted")
        return 128 + signal.SIGINT
    return BadInput.exit_status


def main() -> None:
    # Unwinding, unlike the default action, stops emulators and removes unfinished files.
    signal.signal(signal.SIGTERM, _terminate)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A table's names need not fit the terminal's encoding.
        sys.stdout.reconfigure(errors="backslashreplace")
    status = execute(sys.argv[1:])
    gc.freeze()  # Spares the interpreter a last search for garbage.
    sys.exit(status)


def _terminate(number: int, _frame: FrameType | None) -> None:
    sys.exit(128 + number)
