"""Split a column whose cells each hold a whole state, such as `(0, 1, 'red')`."""

import re

from exactree.controller.normalize.column_types import TextColumn, column_of, trimmed
from exactree.controller.normalize.raw_table import Numbering, RawColumn
from exactree.controller.shapes.columns import Body, SheetColumn
from exactree.controller.shapes.header import STATE_NAME
from exactree.controller.shapes.sheet import is_value
from exactree.support.progress import note

_BRACKETED = re.compile(r"\(.*\)|\[.*\]")
_NUMPY_SCALAR = re.compile(r"\b(?:np|numpy)\.\w+\(([^()]*)\)|\bnp\.(True|False)_")
_PART = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)"|([^,;]*))\s*(?:[,;]|$)""")


def state_columns(
    body: Body, column: SheetColumn, name: str, *, declared: bool = False
) -> list[RawColumn]:
    """The variables that a column holds: one, unless its cells are tuples."""
    first = column.first_text
    # Without brackets, `0,5` may be a decimal and `Smith, J` a name.
    listed = "," in first and STATE_NAME.fullmatch(name) and not re.fullmatch(r"-?\d+,\d+", first)
    bracketed = _BRACKETED.fullmatch(first)
    if declared or not (listed or bracketed):
        return [body.interpreted(column, name, declared=declared)]
    written = column.written
    tuples = [_parts(text) for text in written.texts]
    count = len(tuples[0])
    unbracketed = bracketed and not all(map(_BRACKETED.fullmatch, written.texts))
    if count == 0 or (count == 1 and not is_value(tuples[0][0])) or (unbracketed and count == 1):
        return [body.interpreted(column, name)]
    if odd := [index for index, parts in enumerate(tuples) if len(parts) != count]:
        raise written.error(odd, f", but the first row has a tuple of {count} value(s) there")

    names = _parts(name)
    if len(names) != count or not all(names):
        names = [f"{name}_{index}" for index in range(count)]
    columns = []
    for index, part_name in enumerate(names):
        texts = Numbering[str]()
        codes = texts.codes(parts[index] for parts in tuples)[written.codes]
        part = TextColumn(part_name, list(texts), codes, written.where)
        columns.append(column_of(part, str(body.file)))
    note(f"{body.file}: split the tuples in {name!r} into {count} variable(s)")
    return columns


def _parts(text: str) -> list[str]:
    """The values of a tuple or a list as Python, NumPy or MATLAB prints it, flattened."""
    text = _NUMPY_SCALAR.sub(lambda found: found[1] or found[2] or "", text)
    text = re.sub(
        r"""('[^']*'|"[^"]*")|(?:array)?[(\[]|,?[)\]]""", lambda found: found[1] or "", text
    )
    text = text.strip().removesuffix(",")
    if not re.search("[,;]", text) and all(map(is_value, text.split())):
        return text.split()
    parts = (found for found in _PART.finditer(text) if found.start() < len(text))
    return [trimmed(found[1] or found[2] or found[3] or "") for found in parts]
