"""Talk to an application image as a user at a terminal would."""

import json
from contextlib import contextmanager

import serial

from exactree.codegen.interface import Interface
from exactree.firmware.build.app import build_app
from exactree.firmware.options import ImageOptions


class Terminal:
    def __init__(self, port):
        self._port = port

    def line(self):
        """The next line that is not about the emulator being slow."""
        while (line := self._port.readline()) in (b"\r\n", b"late\r\n"):
            pass
        assert line.endswith(b"\r\n"), "the board has gone quiet"
        return line.decode().strip()

    def wait_for_silence_to_be_answered(self):
        self._port.readline()  # The port may have been opened in the middle of a line.
        while not (line := self.line()).endswith("(no reading)"):
            pass
        return line

    def ask(self, text):
        self._port.write(text.encode() + b"\r\n")
        for _ in range(4000):
            if not (line := self.line()).endswith("(no reading)"):
                return line
        raise AssertionError(f"no answer to {text!r}")


@contextmanager
def terminal(device):
    with serial.Serial(device, timeout=20) as port:
        yield Terminal(port)


def interface_of(folder):
    return Interface.from_json(json.loads((folder / "report.json").read_bytes()), "report")


def app_image(folder, board, period=None):
    """Build the application, and return the file to upload."""
    options = ImageOptions(image="app", period=period)
    return build_app(folder, interface_of(folder), board, options).image
