"""Read a small JSON file that describes a table."""

from typing import TypeVar

from exactree.controller import limits
from exactree.controller.io.file import File
from exactree.support.errors import quoted

Settings = TypeVar("Settings")


def read_settings(file: File, kind: type[Settings], what: str) -> Settings:
    """`what` names the kind of file in a message."""
    import msgspec

    text = b""
    for chunk in file.text():
        text += chunk
        if len(text) > limits.MAX_CONFIG_BYTES:
            raise file.error(f"larger than the limit of {limits.MAX_CONFIG_BYTES >> 20} MiB")
    try:
        return msgspec.json.decode(text, type=kind)
    except (msgspec.DecodeError, RecursionError) as error:
        raise file.error(f"not {what}: {quoted(str(error), 120)}") from None
