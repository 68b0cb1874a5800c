"""The boards that exactree builds for, as `boards.toml` describes them."""

import signal
import tomllib
from collections.abc import Iterable
from enum import StrEnum
from functools import cache
from importlib import resources
from typing import Annotated, Any

import msgspec
from msgspec import Meta

from exactree.support.errors import BadInput, quoted
from exactree.support.tools import find_tool

HOST = "host"

_Word = Annotated[int, Meta(ge=0, lt=1 << 32)]
_Kibibytes = Annotated[int, Meta(ge=1, le=1 << 20)]


class Verification(StrEnum):
    """What ran in a replay, and on what."""

    HOST = "host"
    EMULATED = "emulated"
    """The board's image, on a model of that board."""
    OTHER_CHIP = "other-chip"
    """The board's image, on a model of another chip with the same core."""
    SAME_OBJECT = "same-object"
    """Only the image's controller object, on a bare core."""
    SERIAL = "serial"
    """The board's image, on whatever device was at the serial port."""

    def ran_on(self, place: str) -> str:
        """What ran, in words. `place` names the emulated machine or the port."""
        return {
            Verification.HOST: "a program on this computer",
            Verification.EMULATED: f"the board's image on {place}",
            Verification.OTHER_CHIP: f"the board's image on another chip with its core, {place}",
            Verification.SAME_OBJECT: f"the image's controller object on {place}; image built only",
            Verification.SERIAL: f"the board's image on the device at {place}",
        }[self]

    def caution(self, boards: str) -> str | None:
        """A sentence on what the replays of these boards left open, if the chip was not theirs."""
        return {
            Verification.OTHER_CHIP: f"Image run on another chip with the same core: {boards}.",
            Verification.SAME_OBJECT: f"Image never run: {boards}. "
            "Its controller object was replayed on a bare core.",
        }.get(self)


class Family(StrEnum):
    """An instruction set. Each has a file in `runtime/src/cores/`."""

    CORTEX_M = "cortex_m"
    RISCV = "riscv"
    XTENSA = "xtensa"
    AVR = "avr"


class UploadTool(StrEnum):
    PYOCD = "pyocd"
    OPENOCD = "openocd"
    ESPTOOL = "esptool"
    GDB = "gdb"
    AVRDUDE = "avrdude"
    UF2 = "uf2"
    """Copying the image to the drive that the board's bootloader shows."""
    COMMAND = "command"
    """A command of the user's."""


class _Entry(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """A table of `boards.toml`."""


class Core(_Entry, frozen=True):
    title: str
    family: Family
    flags: tuple[str, ...]
    machine: str
    """Where its code is replayed if the board has no closer match."""


class Memory(_Entry, frozen=True):
    """Where code and data go."""

    code: _Word
    code_kib: _Kibibytes
    ram: _Word
    ram_kib: _Kibibytes
    loaded: bool = False
    """A loader copies the image into RAM, and constants go with the data."""

    @property
    def image_limit(self) -> int:
        """The most bytes that an image can have."""
        return 1024 * (self.code_kib + (self.ram_kib if self.loaded else 0))


class Machine(_Entry, frozen=True):
    """What QEMU emulates: a `board`, or a bare core with a `memory` of its own."""

    title: str
    arguments: tuple[str, ...]
    timer_hz: int = 0
    """Of the counter that instructions are measured with; 0 if they cannot be counted."""
    uart: int = 0
    """Which of QEMU's serial ports the firmware talks on."""
    board: str | None = None
    memory: Memory | None = None


class Upload(_Entry, frozen=True):
    tool: UploadTool
    target: str = ""
    """The tool's name for the chip."""
    offset: _Word = 0
    """Where esptool puts the image in flash."""
    adapter: str = "stlink"
    """OpenOCD's interface, or avrdude's programmer."""
    baud: _Word = 115_200
    """Of the bootloader that avrdude talks to."""
    family: _Word = 0
    """The number by which a UF2 bootloader knows that a file is for its chip."""
    command: tuple[str, ...] = ()
    advice: str = ""
    """What to check when an upload fails, if the usual advice for the tool is wrong."""


class Standard(_Entry, frozen=True):
    """The board in PlatformIO's own registry."""

    platform: str
    framework: str


class Microcontroller(_Entry, frozen=True, kw_only=True):
    """A board to cross-compile for."""

    name: str
    title: str
    core: Core
    chip: str
    """The name of a file in `runtime/src/chips/`, or the path of the user's own `.c` file."""
    defines: dict[str, int]
    memory: Memory
    machine: Machine
    upload: Upload
    standard: Standard | None = None
    compiler_prefix: str | None = msgspec.field(default=None, name="compiler")
    also_tested: str = ""
    """What exactree's own tests do for this board, beyond a replay."""

    @property
    def prefix(self) -> str:
        """What the names of the compiler and its binutils start with."""
        usual: list[str] = catalogue()["families"][self.core.family]["compilers"]
        installed = (prefix for prefix in usual if find_tool(prefix + "gcc"))
        return self.compiler_prefix or next(installed, usual[0])

    @property
    def compiler(self) -> str:
        return self.prefix + "gcc"

    @property
    def emulator(self) -> str:
        return str(catalogue()["families"][self.core.family]["emulator"])

    @property
    def tools(self) -> tuple[str, ...]:
        """The programs that building and replaying need."""
        return (self.compiler, self.emulator)

    @property
    def verification(self) -> Verification:
        """What a replay runs when no board is attached."""
        if self.machine.memory:
            return Verification.SAME_OBJECT
        return Verification.EMULATED if self.machine.board == self.name else Verification.OTHER_CHIP

    @property
    def ran_on(self) -> str:
        return self.verification.ran_on(f"QEMU's {self.machine.title}")

    def fault_name(self, cause: int) -> str:
        """The number that the firmware gave for its crash, in words."""
        if self.core.family is Family.CORTEX_M:
            return "HardFault" if cause == 3 else f"exception {cause}"
        return f"exception cause {cause}"

    def to_json(self) -> dict[str, object]:
        return _listing(self) | {
            "core": self.core.title,
            "flash_bytes": self.memory.image_limit,
            "ram_bytes": self.memory.ram_kib * 1024,
            "upload": self.upload.tool.value,
        }


class Host:
    """This computer."""

    name = HOST
    title = "This computer"
    compiler = "cc"
    tools = (compiler,)
    verification = Verification.HOST
    ran_on = verification.ran_on(HOST)
    also_tested = ""

    def fault_name(self, cause: int) -> str:
        known = cause in signal.valid_signals()
        return (signal.strsignal(cause) if known else None) or f"signal {cause}"

    def to_json(self) -> dict[str, object]:
        return _listing(self)


Board = Host | Microcontroller


def _listing(board: Board) -> dict[str, object]:
    """A row of `exactree boards`, with the host's values where a microcontroller has its own."""
    return {
        "name": board.name,
        "title": board.title,
        "core": "native",
        "flash_bytes": None,
        "ram_bytes": None,
        "verification": board.verification.value,
        "ran_on": board.ran_on,
        "also_tested": board.also_tested,
        "upload": None,
        "tools": list(board.tools),
    }


@cache
def catalogue() -> dict[str, Any]:
    """The tables of `boards.toml`."""
    return tomllib.loads(resources.files(__package__).joinpath("boards.toml").read_text("utf-8"))


@cache
def microcontrollers() -> tuple[Microcontroller, ...]:
    """Every board that comes with exactree, but the host."""
    data = catalogue()
    entries = [
        entry
        | {
            "name": name,
            "core": data["cores"][entry["core"]],
            "machine": data["machines"][entry["machine"]],
        }
        for name, entry in data["boards"].items()
    ]
    return msgspec.convert(entries, tuple[Microcontroller, ...])


def boards(own: Iterable[Microcontroller] = ()) -> tuple[Board, ...]:
    """Every board: the host, those that come with exactree, and the user's own."""
    return (Host(), *microcontrollers(), *own)


def board_named(name: str | Board, own: Iterable[Microcontroller] = ()) -> Board:
    """The board, or an error that lists the names there are. A board stands for itself."""
    if not isinstance(name, str):
        return name
    known = {board.name: board for board in boards(own)}
    if name not in known:
        raise BadInput(f"unknown board {quoted(name)}; the boards are {', '.join(known)}")
    return known[name]
