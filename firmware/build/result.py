"""What a build made and measured, as report.json records it for a board."""

import msgspec


class Build(msgspec.Struct, frozen=True, kw_only=True):
    """A built image. Sizes are None only on a host whose programs are not ELF files."""

    controller_bytes: int | None
    """Flash for `P_decide` and all it pulls in."""
    with_allows_bytes: int | None
    """The same for `P_decide` and `P_allows` together."""
    step_bytes: int | None = None
    """The same for `P_step` and `P_action_values`. None for code that has no step."""
    step_stack_bytes: int | None = None
    """A bound on the stack of those two and all they call, and of `P_step_fixed`."""
    image_bytes: int
    controller_ram_bytes: int | None
    """Writable data, and on AVR any constants not kept in flash. Generated code has neither."""
    stack_bytes: int | None
    """A bound on the stack of `P_decide` and all it calls."""
    image_ram_bytes: int | None
    library_routines: tuple[str, ...]
    """What `P_decide` pulls in from the compiler's library."""
    core: str
    cflags: tuple[str, ...]
    compiler: str
    image: str
    """Relative to the output folder."""
    image_sha256: str
    object_sha256: str
    source_sha256: str
    header_sha256: str

    def to_json(self) -> dict[str, object]:
        """The board's keys in report.json."""
        return msgspec.json.decode(msgspec.json.encode(self), type=dict[str, object])
