"""The boards that exactree builds for, as `boards.toml` describes them."""

import tomllib
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from importlib import resources

from exactree.support.errors import BadInput, quoted

HOST = "host"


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


@dataclass(frozen=True)
class Family:
    """The tools for one instruction set."""

    prefix: str
    emulator: str


FAMILIES = {
    "cortex_m": Family("arm-none-eabi-", "qemu-system-arm"),
    "riscv": Family("riscv64-unknown-elf-", "qemu-system-riscv32"),
    "xtensa": Family("xtensa-lx106-elf-", "qemu-system-xtensa"),
}


@dataclass(frozen=True)
class Core:
    title: str
    family: str
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Memory:
    """Where code and data go."""

    code: int
    code_kib: int
    ram: int
    ram_kib: int
    loaded: bool = False
    """A loader copies the image into RAM, and constants go with the data."""

    @property
    def image_limit(self) -> int:
        """The most bytes that an image can have."""
        return 1024 * (self.code_kib + (self.ram_kib if self.loaded else 0))


@dataclass(frozen=True)
class Machine:
    """What QEMU emulates."""

    title: str
    arguments: tuple[str, ...]
    timer_hz: int
    """Of the counter that instructions are measured with."""
    uart: int = 0
    """Which of QEMU's serial ports the firmware talks on."""
    memory: Memory | None = None
    """Set for a bare core, which cannot run a board's image and so gets one of its own."""


@dataclass(frozen=True)
class Upload:
    tool: str
    target: str = ""
    offset: int = 0


@dataclass(frozen=True)
class Standard:
    """The board in PlatformIO's own registry."""

    platform: str
    framework: str


@dataclass(frozen=True, kw_only=True)
class Microcontroller:
    """A board to cross-compile for."""

    name: str
    title: str
    core: Core
    chip: str
    defines: dict[str, int] = field(default_factory=dict)
    memory: Memory
    machine: Machine
    emulated: bool
    """QEMU has this very board."""
    upload: Upload
    standard: Standard | None = None

    @property
    def compiler(self) -> str:
        return FAMILIES[self.core.family].prefix + "gcc"

    @property
    def emulator(self) -> str:
        return FAMILIES[self.core.family].emulator

    @property
    def tools(self) -> tuple[str, ...]:
        """The programs that building and replaying need."""
        return (self.compiler, self.emulator)

    @property
    def verification(self) -> Verification:
        """What a replay runs when no board is attached."""
        if self.machine.memory:
            return Verification.SAME_OBJECT
        return Verification.EMULATED if self.emulated else Verification.OTHER_CHIP

    @property
    def ran_on(self) -> str:
        return self.verification.ran_on(f"QEMU's {self.machine.title}")

    def to_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "title": self.title,
            "core": self.core.title,
            "flash_bytes": self.memory.image_limit,
            "ram_bytes": self.memory.ram_kib * 1024,
            "verification": self.verification.value,
            "ran_on": self.ran_on,
            "upload": self.upload.tool,
            "tools": list(self.tools),
        }


@dataclass(frozen=True)
class Host:
    """This computer."""

    name: str = HOST
    title: str = "This computer"
    compiler: str = "cc"
    tools: tuple[str, ...] = ("cc",)
    verification: Verification = Verification.HOST
    ran_on: str = Verification.HOST.ran_on(HOST)

    def to_json(self) -> dict[str, object]:
        return {
            "name": self.name,
            "title": self.title,
            "core": "native",
            "flash_bytes": None,
            "ram_bytes": None,
            "verification": self.verification.value,
            "ran_on": self.ran_on,
            "upload": None,
            "tools": list(self.tools),
        }


Board = Host | Microcontroller


@cache
def microcontrollers() -> tuple[Microcontroller, ...]:
    """Every board but the host."""
    import msgspec

    data = tomllib.loads(resources.files(__package__).joinpath("boards.toml").read_text("utf-8"))
    entries = [
        entry
        | {
            "name": name,
            "core": data["cores"][entry["core"]],
            "machine": data["machines"][entry["machine"]],
            "emulated": entry["machine"] == name,
        }
        for name, entry in data["boards"].items()
    ]
    return msgspec.convert(entries, tuple[Microcontroller, ...])


def boards() -> tuple[Board, ...]:
    """Every board, the host first."""
    return (Host(), *microcontrollers())


def board_named(name: str) -> Board:
    """The board, or an error that lists the names there are."""
    for board in boards():
        if board.name == name:
            return board
    names = ", ".join(board.name for board in boards())
    raise BadInput(f"unknown board {quoted(name)}; the boards are {names}")
