"""Recognise files that are no table, and say what they are and how to get one."""

import re

from exactree.controller.io.file import File

_UNPACK = "Unpack it."
_EXPORT_CSV = "Export the table as CSV."

_BY_FIRST_BYTES = {
    rb"\x28\xb5\x2f\xfd": ("compressed with zstd", "Unpack it, or use gzip, xz or zip."),
    rb"7z\xbc\xaf|Rar!": ("an archive of a kind that is not read", _UNPACK),
    rb"(?s).{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
    rb"\x1f\x8b|\xfd7zXZ|PK\x03\x04": ("compressed twice", "Unpack it once."),
    rb"\xd0\xcf\x11\xe0": ("a spreadsheet", "Save it as CSV."),
    rb"MATLAB \d|\x89HDF": ("a MATLAB or HDF5 file", _EXPORT_CSV),
    rb"PAR1": ("a Parquet file", _EXPORT_CSV),
    rb"\.ver DDDMP": ("a BDD without its grid", "Give the .scs file that SCOTS wrote beside it."),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with `git lfs pull`."),
}

_BY_FIRST_TEXT = {
    r'(?s)\{.*"(regressors|pointvars|state->regressor)"': (
        "a learned UPPAAL Stratego strategy: cost trees over continuous values, with no guards "
        "and no shield, not a table of allowed actions",
        "Export the `control:` strategy with verifyta --print-strategies DIR.",
    ),
    r'(?s)\{.*"[xy]_column_(names|types)"': (
        "a dtControl configuration",
        "Give the table that it lies beside.",
    ),
    r'\{\s*["}]': (
        "a JSON object, but a Storm scheduler is a list of states and their choices",
        "",
    ),
    r"(?i)<(\?xml|!DOCTYPE|html|nta)": (
        "XML or HTML, such as a model",
        "Give a strategy or a table.",
    ),
    r"(#.*\n\s*)*+\([^()\n]*\)\s++\d+:\(": (
        "a PRISM states file",
        "Give the strategy, and this as --states-file.",
    ),
}


def refuse_office_document(file: File) -> None:
    if "[Content_Types].xml" in file.members or "content.xml" in file.members:
        raise file.error(
            "this is a spreadsheet or another office document", None, "Save it as CSV."
        )


def refuse_unreadable(file: File) -> None:
    """Raise if the file is of a kind that is known to hold no table."""
    if not file.head:
        raise file.error("the file is empty")
    for mark, (kind, advice) in _BY_FIRST_BYTES.items():
        if re.match(mark, file.head):
            raise file.error(f"this is {kind}", advice=advice)
    for pattern, (kind, advice) in _BY_FIRST_TEXT.items():
        if re.match(pattern, file.text_head):
            raise file.error(f"this is {kind}", advice=advice)
