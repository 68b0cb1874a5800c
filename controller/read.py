"""Read a controller from a file of any supported format."""

from pathlib import Path

from exactree.controller.formats import FORMATS
from exactree.controller.formats.base import Evidence, Format, Request
from exactree.controller.formats.dtcontrol_config import configure, load_config
from exactree.controller.formats.unreadable import refuse_other_archive, refuse_unreadable
from exactree.controller.io.encoding import check_encoding
from exactree.controller.io.file import File
from exactree.controller.model import Controller, Source
from exactree.controller.normalize.assemble import assemble
from exactree.controller.options import ReadOptions, Shape
from exactree.support.errors import BadInput, quoted
from exactree.support.files import sha256_of


def read_table(path: Path, options: ReadOptions = ReadOptions()) -> Controller:
    """The table in the file, or a `BadInput` that says where it is wrong and why."""
    path = Path(path)
    if options.format not in (None, *FORMATS):
        raise BadInput(f"--format: {quoted(str(options.format))} is none of {', '.join(FORMATS)}")
    if options.encoding is not None:
        check_encoding(options.encoding)
    file, format = _identify(File(path, options.encoding), FORMATS.get(options.format or ""))
    _check_options(file, format, options)

    config_file = file.beside("_config.json")
    request = Request(file, _partner(file, format, options), options, load_config(config_file))
    paths = list(dict.fromkeys(part.path for part in (file, request.partner) if part))
    source = Source(
        name=path.name,
        format=format.name,
        file_bytes=sum(path.stat().st_size for path in paths),
        sha256=sha256_of(*paths),
        options=options,
        proves_cells=format.proves_cells,
        spacing=format.spacing,
    )
    try:
        # No name here holds the raw table, so `assemble` can free it as it goes.
        return assemble(
            configure(format.read(request), request.config, config_file), source, str(file)
        )
    except MemoryError:
        raise file.error("the table does not fit into this computer's memory") from None


def _identify(file: File, chosen: Format | None) -> tuple[File, Format]:
    """The table, which may be inside an archive, and its format. Extensions are often wrong, so
    only the content counts."""
    candidates = [chosen] if chosen else list(FORMATS.values())
    for format in candidates:
        if format.is_archive and (chosen or format.evidence(file)):
            return file, format
    refuse_other_archive(file)
    file = file.table_member()
    format = max((f for f in candidates if not f.is_archive), key=lambda f: f.evidence(file))
    if format.evidence(file) < Evidence.SIGNATURE:
        refuse_unreadable(file)
    return file, format


def _check_options(file: File, format: Format, options: ReadOptions) -> None:
    """Refuse an option that only other formats take."""
    # Every table can be said to be rows, which silences doubts about its variables.
    shape = None if options.shape is Shape.ROWS else options.chosen_shape
    for option, value in (vars(options) | {"shape": shape}).items():
        takers = [name for name, other in FORMATS.items() if option in other.options]
        if takers and value not in (None, ()) and option not in format.options:
            is_guess = not options.format and format.evidence(file) is Evidence.PATTERN
            flag = "best" if option == "shape" and options.best else option.replace("_", "-")
            raise file.error(
                f"--{flag} is for the format {' or '.join(takers)}, but this file is {format.name}",
                advice="If it is not, give --format." if is_guess else "",
            )


def _partner(file: File, format: Format, options: ReadOptions) -> File | None:
    if options.states_file is not None:
        return File(Path(options.states_file), file.encoding).table_member()
    return next(filter(None, map(file.beside, format.partner_endings)), None)
