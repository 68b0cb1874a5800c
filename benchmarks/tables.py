"""Gather the tables to measure: those of a folder, and the two cruise tables."""

import gzip
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from exactree.examples.cruise import as_csv, cruise

SUFFIXES = (".storm.json", ".scs", ".csv")
CRUISE = {"cruise_250": (-6, 20, 250), "cruise_300": (-10, 20, 300)}


@contextmanager
def unpacked(folder: Path) -> Iterator[dict[str, Path]]:
    """Each table by name, uncompressed in a scratch folder, as dtControl needs it."""
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        tables = {name: scratch / f"{name}.csv" for name in CRUISE}
        for path in sorted(folder.iterdir()):
            file = path.name.removesuffix(".gz")
            suffix = next((suffix for suffix in SUFFIXES if file.endswith(suffix)), None)
            if suffix or file.endswith("_config.json"):
                opener = gzip.open if path.suffix == ".gz" else open
                with opener(path, "rb") as source, (scratch / file).open("wb") as target:
                    shutil.copyfileobj(source, target)
            if suffix:
                tables[file.removesuffix(suffix)] = scratch / file
        for name, parameters in CRUISE.items():
            if not tables[name].exists():
                tables[name].write_text(_dtcontrol_form(as_csv(cruise(*parameters))))
        yield tables


def _dtcontrol_form(text: str) -> str:
    header, _, rows = text.partition("\n")
    return f"#PERMISSIVE\n#BEGIN {header.count(',')} 1\n{rows}"
