"""Tell a file's format from its first bytes; extensions are often wrong."""

import re

from exactree.controller.io.file import File

_NOT_TABLES = {
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip, xz or zip",
    rb"7z\xbc\xaf|Rar!": "an archive of a kind that is not read; unpack it",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it",
    rb"\x1f\x8b|\xfd7zXZ|PK\x03\x04": "compressed twice; unpack it once",
    rb"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    rb"\x93NUMPY": "a single NumPy array; use numpy.savez(FILE, states=..., actions=...)",
    rb"MATLAB \d|\x89HDF": "a MATLAB or HDF5 file; export the table as CSV",
    rb"PAR1": "a Parquet file; export the table as CSV",
    rb"\.ver DDDMP": "a BDD without its grid; give the .scs file that SCOTS wrote beside it",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with `git lfs pull`",
}

_PRISM_ACTION = r"(\([^()\n]*\)|\d+)(,\d+|,\([^()\n]*\))?[:=][^\n]*+"
_PRISM_MODEL = r"\d+ (\d+ )?(\d+|\?)[ \t]*+(\n\s*\d+ \d+ \S|\s*\Z)"


def container_format(file: File) -> str | None:
    """The format of a zip archive that is itself one document."""
    if file.members and all(name.endswith(".npy") for name in file.members):
        return "npz"
    if "[Content_Types].xml" in file.members or "content.xml" in file.members:
        raise file.error("this is a spreadsheet or another office document; save it as CSV")
    return None


def check_readable(file: File) -> None:
    """Refuse what is no table in any format, saying what it is."""
    if not file.head:
        raise file.error("the file is empty")
    for mark, what in _NOT_TABLES.items():
        if re.match(mark, file.head):
            raise file.error(f"this is {what}")


def detect(file: File) -> str:
    """One of `FORMATS`. Any text that is nothing else is taken for CSV."""
    text = file.text_head.replace("\xa0", " ").lstrip()
    if re.search(r"(?m)^[ \t]*#(SCOTS:|TYPE:[A-Z_]+\s*$)", text[:4096]):
        return "scots-bdd" if re.search(r"#TYPE:\s*SYMBOLICSET", text[:4096]) else "scots"
    if re.match(r"\[\s*([\[{\]]|\Z)", text):
        return "storm"
    if re.match(r'\{\s*["}]', text):
        raise file.error(_json_object(text))
    if re.search(
        r"(?m)Initial state:\s*\(|^[ \t]*State: *\(|Strategy to (win|avoid losing):", text
    ):
        return "uppaal"
    if re.search(
        r"(?m)^[ \t]*(Verifying (property|formula) \d|Options for the verification)", text
    ):
        return "uppaal"
    if re.search(r'(?m)^[ \t]*"s"\s*:\s*[{\d]', text[:65536]):
        return "storm"
    if re.match(r"<(\?xml|!DOCTYPE|html|nta)", text, re.IGNORECASE):
        raise file.error("this is XML or HTML, such as a model; a strategy or a table is needed")
    body = re.sub(r"(?m)^#.*\n", "", text[:65536]).lstrip()
    if re.match(r"\([^()\n]*\)\s++\d+:\(", body):
        raise file.error(
            "this is a PRISM states file; give the strategy, and this as --states-file"
        )
    flagged = re.search(r"(?im)^[^\w\n]*#\s*((NON.?)?PERMISSIVE|BEGIN)", text[:4096])
    if not flagged and re.match(rf"{_PRISM_MODEL}|{_PRISM_ACTION}\s*+([(\d]|\Z)", body):
        return "prism"
    return "csv"


def _json_object(text: str) -> str:
    if re.search(r'"(regressors|pointvars|state->regressor)"', text):
        return (
            "this is a learned UPPAAL Stratego strategy: cost trees over continuous values, with "
            "no guards and no shield, not a table of allowed actions. Export the `control:` "
            "strategy with verifyta --print-strategies DIR."
        )
    if re.search(r'"[xy]_column_(names|types)"', text):
        return "this is a dtControl configuration; give the table that it lies beside"
    return "this is a JSON object, but a Storm scheduler is a list of states and their choices"
