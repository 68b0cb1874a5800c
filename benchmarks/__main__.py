"""Run the benchmarks and rewrite their tables in docs/benchmarks.md."""

import os
import platform
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from benchmarks import flash, generation, knowledge, readers, replay, scaling, trees
from benchmarks.dtcontrol import DtControl
from exactree.support.files import write_file
from exactree.support.tools import tool_version

ROOT = Path(__file__).parent.parent
SECTIONS = (
    "trees", "determinised", "presets", "flash", "scaling", "generation", "readers", "replay",
    "knowledge",
)  # fmt: skip


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--dtcontrol", required=True, metavar="PYTHON", help="A Python that has dtControl.")
@click.option("--only", multiple=True, type=click.Choice(SECTIONS), help="May be repeated.")
@click.option("--page", type=click.Path(path_type=Path), default=ROOT / "docs" / "benchmarks.md")
def main(folder: Path, dtcontrol: str, only: tuple[str, ...], page: Path) -> None:
    """Measure exactree and its rivals on the tables in FOLDER."""
    rival = DtControl(dtcontrol, ROOT / "build" / "bench")
    sections: dict[str, Callable[[Path], str]] = {
        "trees": partial(trees.section, rival=rival),
        "determinised": trees.determinised,
        "presets": trees.presets,
        "flash": partial(flash.section, rival=rival),
        "scaling": scaling.section,
        "generation": generation.section,
        "readers": readers.section,
        "replay": replay.section,
        "knowledge": knowledge.section,
    }
    for name in only or SECTIONS:
        click.echo(f"Measuring: {name}", err=True)
        text = sections[name](folder)
        click.echo(f"{text}\n")
        _rewrite(page, name, text)
    _rewrite(page, "machine", _machine())


def _rewrite(page: Path, name: str, text: str) -> None:
    begin, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, found, rest = page.read_text("utf-8").partition(begin)
    _, closed, after = rest.partition(end)
    if not (found and closed):
        raise click.ClickException(f"{page} has no {begin} ... {end} to put the table in")
    write_file(page, f"{before}{begin}\n{text.strip()}\n{end}{after}")


def _machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text() if cpuinfo.exists() else "")
    tools = ["arm-none-eabi-gcc", "qemu-system-arm"]
    return "\n".join(
        [
            f"- {model[1] if model else platform.machine()}, {os.cpu_count()} cores",
            f"- {platform.system()}, Python {platform.python_version()}",
            *(f"- {tool_version(tool)}" for tool in tools),
        ]
    )


main()
