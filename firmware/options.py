"""Options of the build, replay and flash stages."""

from dataclasses import dataclass
from enum import StrEnum

from exactree.codegen.interface import MAX_PERIOD, MIN_PERIOD
from exactree.support.choices import choice
from exactree.support.errors import BadInput

DEFAULT_BAUD = 115_200
BAUD_RANGE = (9_600, 1_000_000)


@dataclass(frozen=True, kw_only=True)
class BuildOptions:
    """What goes into an image besides the sources. Replay and flash build with these too."""

    cflags: tuple[str, ...] = ()
    """Compiler flags for `P.c`. They follow the board's own, so `-O2` replaces `-Os`."""
    baud: int = DEFAULT_BAUD
    """The speed of the image's serial line."""

    def __post_init__(self) -> None:
        least, most = BAUD_RANGE
        if not least <= self.baud <= most:
            raise BadInput(f"--baud {self.baud}: expected a speed from {least} to {most}")


@dataclass(frozen=True, kw_only=True)
class ReplayOptions(BuildOptions):
    """Where to replay, and how much."""

    measure: bool = False
    """Also count the instructions of every decision and step."""
    every_reading: bool = False
    """Also run all 2^32 bit patterns of each input through the step's conversion."""
    every_request: bool = False
    """Give every state every request, even in a table so large that only a sample would."""
    shard: tuple[int, int] = (1, 1)
    """`(i, n)`: replay the i-th of n equal parts, counting from 1."""
    port: str | None = None
    """The serial device of an attached board, to be used in place of QEMU."""
    timeout: float = 10.0
    """Seconds of silence after which the target counts as hung."""

    def __post_init__(self) -> None:
        super().__post_init__()
        part, parts = self.shard
        if not 1 <= part <= parts:
            raise BadInput(f"--shard {part}/{parts}: expected I/N with I from 1 to N")
        if not 0 < self.timeout <= 86_400:
            raise BadInput(f"--timeout {self.timeout:g}: expected seconds above 0, up to a day")
        if self.measure and self.port is not None:
            raise BadInput("--measure counts instructions on QEMU, so it cannot go with --port")


class Image(StrEnum):
    REPLAY = "replay"
    """The controller with the replay server."""
    APP = "app"
    """The controller with the user's `firmware/app.c`."""


@dataclass(frozen=True, kw_only=True)
class ImageOptions(BuildOptions):
    """Which image to build or upload."""

    image: Image | str = Image.REPLAY
    period: float | None = None
    """Seconds between the application's steps, in place of those given when generating."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "image", choice(Image, self.image, "--image"))
        if self.period is not None and self.image != Image.APP:
            raise BadInput("--period goes with --image app")
        if self.period is not None and not MIN_PERIOD <= self.period <= MAX_PERIOD:
            raise BadInput(
                f"--period {self.period:g}: expected seconds from {MIN_PERIOD:g} to {MAX_PERIOD:g}"
            )


@dataclass(frozen=True, kw_only=True)
class FlashOptions(ImageOptions):
    """Where to upload."""

    port: str | None = None
    """A serial device, a probe's serial number, HOST:PORT of a gdb server, or a UF2 drive."""
    force: bool = False
    """Upload even an image that has no passing replay."""
