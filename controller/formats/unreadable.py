"""Recognise files that are no table, and say what they are and how to get one."""

import re

from exactree.controller.io.file import File

_UNPACK = "Unpack it."
_EXPORT_CSV = "Export the table as CSV."

_EXPORT_PRISM = (
    "Export a list of actions with -exportstrat FILE:type=actions -exportstates FILE.sta."
)
_SAVE_MAT = "Save it with save(FILE, '-v7')."
_REMARKS = r"(//.*\n\s*)*+"

_BY_FIRST_BYTES = {
    rb"\x28\xb5\x2f\xfd": ("compressed with zstd", "Unpack it, or use gzip, xz or zip."),
    rb"7z\xbc\xaf|Rar!": ("an archive of a kind that is not read", _UNPACK),
    rb"(?s).{257}ustar[\x00 ]": ("a tar archive", _UNPACK),
    rb"\x1f\x8b|\xfd7zXZ|PK\x03\x04": ("compressed twice", "Unpack it once."),
    rb"\xd0\xcf\x11\xe0": (
        "an .xls workbook, an encrypted one, or another Office document",
        "Save it as .xlsx with no password, or as CSV.",
    ),
    rb"MATLAB 7\.": ("a MATLAB file of version 7.3", _SAVE_MAT),
    rb"(?s)(.\0\0\0.{8}[\0\1]\0\0\0.\0\0\0|\0\0[\3\4]..{8}\0\0\0[\0\1]\0\0\0.)[A-Za-z]\w*\0": (
        "a MATLAB file of version 4",
        _SAVE_MAT,
    ),
    rb"# Created by Octave|Octave-1-[LB]": ("Octave's own format", "Save it with save -v7."),
    rb"\x89HDF": ("an HDF5 file", "Save the table as .npz, .mat of version 7 or CSV."),
    rb"\x80[\x02-\x05]": (
        "a Python pickle, and loading one could run code",
        "Save the table with numpy.save or as CSV.",
    ),
    rb"\xac\xed\x00\x05": ("a serialised Java object", _EXPORT_CSV),
    rb"SQLite format 3": ("an SQLite database", _EXPORT_CSV),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", _EXPORT_CSV),
    rb"%PDF-": ("a PDF document", _EXPORT_CSV),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("an image", _EXPORT_CSV),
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
    r'(?s)\{.*"jani-version"': (
        "a JANI model, not a scheduler",
        "Export the scheduler from Storm, with --exportscheduler FILE.json.",
    ),
    r'(?s)\{.*"exactree': ("a file that exactree wrote", "Give the table that it was made from."),
    r'\{\s*["}]': (
        "a JSON object, but a Storm scheduler is a list of states and their choices",
        "",
    ),
    r"(?i)<(\?xml|!DOCTYPE|html|nta)": (
        "XML or HTML, such as a model",
        "Give a strategy or a table.",
    ),
    r"\$MD\.strat": (
        "a PRISM-games strategy of choice numbers, which differ from state to state",
        _EXPORT_PRISM,
    ),
    r"\$\w+\.strat": (
        "a PRISM-games strategy with memory or randomisation",
        f"Put any memory into the model as a variable. {_EXPORT_PRISM}",
    ),
    r"(?s).{0,2000}?(scheduler.{0,200}:\s+model state:|model state:\s+(memory:\s+)?choice\(s\))": (
        "a Storm scheduler as plain text",
        "Export JSON, with --buildstateval --buildchoiceorig --exportscheduler FILE.json.",
    ),
    _REMARKS + r"(strict\s+)?(di)?graph\b[^\n{,;]*\s*\{": (
        "a drawing in Graphviz's DOT",
        "Export the strategy itself; from PRISM, with -exportstrat FILE:type=actions.",
    ),
    _REMARKS + r"(mdp|dtmc|ctmc|pomdp|pta|smg|csg|nondeterministic|probabilistic)[ \t]*(//.*)?\n"
    r"(?s:.*)\bmodule\b": ("a PRISM model, not a strategy", _EXPORT_PRISM),
    _REMARKS + r"@type:": (
        "a model in Storm's DRN format",
        "Export the scheduler, with --exportscheduler FILE.json.",
    ),
    r'(#.*\n\s*)*+0="init"': ("a PRISM labels file", "Give the strategy."),
    r"HOA: v1|aag \d+ \d+ |aig \d+ \d+ ": (
        "an automaton or a circuit, which has memory",
        "Make the memory a variable, and export a row for each state as CSV.",
    ),
    r"(#.*\n\s*)*+\([^()\n]*\)\s++\d+:\(": (
        "a PRISM states file",
        "Give the strategy, and this as --states-file.",
    ),
}


def refuse_other_archive(file: File) -> None:
    """Raise if the file is a zip archive that is one document of a kind that is not read."""
    if "xl/workbook.bin" in file.members:
        raise file.error("this is a binary workbook (.xlsb)", advice="Save it as .xlsx.")
    if "[Content_Types].xml" in file.members or "content.xml" in file.members:
        raise file.error("this is an office document, but no workbook", advice=_EXPORT_CSV)
    if any(name.endswith(".iwa") for name in file.members):
        raise file.error("this is a Numbers document", advice="Export it as .xlsx or CSV.")
    if any(name.endswith(("data.pkl", "policy.pth")) for name in file.members):
        raise file.error(
            "this is a neural network, not a table",
            advice="Evaluate it on a grid of states, and save that with numpy.savez.",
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
