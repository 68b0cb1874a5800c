"""Read a controller from a file of any supported format."""

from pathlib import Path

from exactree.controller.formats.detect import check_readable, container_format, detect
from exactree.controller.formats.dtcontrol_config import Config, configure, load_config
from exactree.controller.io.encoding import check_encoding
from exactree.controller.io.file import File
from exactree.controller.model import Controller, Source
from exactree.controller.normalize.assemble import build
from exactree.controller.normalize.raw_table import Table, default_names
from exactree.controller.options import FORMATS, ReadOptions, Spacing
from exactree.support.errors import BadInput, quoted
from exactree.support.files import sha256_of

_DEFAULTS = ReadOptions()


def read_table(path: Path, options: ReadOptions = _DEFAULTS) -> Controller:
    """The table in the file, or a `BadInput` that says where it is wrong and why."""
    path = Path(path)
    if options.format not in (None, *FORMATS):
        raise BadInput(f"--format: {quoted(str(options.format))} is none of {', '.join(FORMATS)}")
    if options.encoding is not None:
        check_encoding(options.encoding)
    file = File(path, options.encoding)
    format = options.format or container_format(file)
    if format != "npz":
        file = file.table_member()
        check_readable(file)
    format = format or detect(file)
    _check_options(file, format, options)

    companion = file.beside("_config.json")
    config = load_config(companion)
    partner = _partner(file, format, options)
    parts = list(dict.fromkeys(part.path for part in (file, partner) if part))
    try:
        # Nothing here keeps the rows, so `build` can free them as it goes.
        return build(
            _configured(_rows(file, partner, format, options, config), config, companion),
            Source(
                path.name,
                format,
                sum(p.stat().st_size for p in parts),
                sha256_of(*parts),
                options,
                format.startswith("scots"),
                None if format in ("csv", "npz") else Spacing.GRID,
            ),
            options,
            str(file),
        )
    except MemoryError:
        raise file.error("the table does not fit into this computer's memory") from None


def _check_options(file: File, format: str, options: ReadOptions) -> None:
    for flag, given, formats in (
        ("--outputs", bool(options.outputs), ("csv",)),
        ("--state-dims", options.state_dims is not None, ("scots-bdd",)),
        ("--states-file", options.states_file is not None, ("prism",)),
    ):
        if given and format not in formats:
            raise file.error(f"{flag} is for the format {formats[0]}, but this file is {format}")


def _partner(file: File, format: str, options: ReadOptions) -> File | None:
    """The second file of a table that comes in two; it counts in the table's size and hash."""
    if options.states_file is not None:
        return File(Path(options.states_file), file.encoding).table_member()
    ending = {"scots-bdd": ".bdd", "prism": ".sta"}.get(format)
    return file.beside(ending) if ending else None


def _rows(
    file: File, partner: File | None, format: str, options: ReadOptions, config: Config
) -> Table:
    """Each reader is imported when it is needed, which keeps start-up short."""
    if format == "csv":
        from exactree.controller.formats.csv.reader import read_csv

        return read_csv(file, options.outputs, config)
    if format == "scots":
        from exactree.controller.formats.scots.text import read_scots

        return read_scots(file)
    if format == "scots-bdd":
        from exactree.controller.formats.scots.bdd import read_scots_bdd

        return read_scots_bdd(file, partner, options.state_dims)
    if format == "storm":
        from exactree.controller.formats.storm.reader import read_storm

        return read_storm(file)
    if format == "prism":
        from exactree.controller.formats.prism.reader import read_prism

        return read_prism(file, partner)
    if format == "uppaal":
        from exactree.controller.formats.uppaal.reader import read_uppaal

        return read_uppaal(file, options)
    from exactree.controller.formats.numpy.reader import read_npz

    return read_npz(file)


def _configured(table: Table, config: Config, companion: File | None) -> Table:
    if companion is None or not table.columns:
        return table
    names = tuple(column.variable.name for column in table.columns)
    return configure(table, config, companion, named=names != default_names("x", len(names)))
