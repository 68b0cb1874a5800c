"""The failures a user can act on, each with the exit status of the command line."""

from typing import Any, ClassVar


class ExactreeError(Exception):
    """Base of every failure that is reported as a message instead of a traceback."""

    exit_status: ClassVar[int] = 2

    def __init__(self, cause: str = "", advice: str = "") -> None:
        """`cause` says what is wrong and where. `advice` is a sentence on what to do about it.

        They are kept apart so that a caller who knows better can give other advice.
        """
        super().__init__(f"{cause}. {advice}" if advice else cause)
        self.cause, self.advice = cause, advice


class CheckFailed(ExactreeError):
    """A check ran and did not hold: a mismatch, a margin or a budget."""

    exit_status = 1
    report: dict[str, Any] | None = None
    """The content of `report.json`, if the failure is recorded there."""


class BadInput(ExactreeError):
    """A file or an option cannot be used. The message names the file, the place and the cause."""

    exit_status = 2


class MissingTool(ExactreeError):
    """A program or a device is absent. The message says how to get it."""

    exit_status = 3


class InternalError(ExactreeError):
    """exactree's own check of its own work failed. The user's input is not to blame."""

    exit_status = 1

    def __init__(
        self,
        cause: str,
        advice: str = "This is a fault in exactree; please report it with the table and options.",
    ) -> None:
        super().__init__(cause, advice)


def quoted(text: str, limit: int = 60) -> str:
    """Show a user's text in a message: on one line, short, with no control characters."""
    return repr(text if len(text) <= limit else text[: limit - 3] + "...")
