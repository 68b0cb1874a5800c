"""Options of the build, replay and flash stages."""

from dataclasses import dataclass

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
    """Also count the instructions of every decision."""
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


@dataclass(frozen=True, kw_only=True)
class FlashOptions(BuildOptions):
    """Where to upload."""

    port: str | None = None
    """A serial device (ESP32), a probe's serial number, or HOST:PORT of a gdb server."""
    force: bool = False
    """Upload even an image that has no passing replay."""
