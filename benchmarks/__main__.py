"""Run the benchmarks and rewrite their tables in docs/benchmarks.md. Fail if a size has grown."""

import os
import platform
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click

from benchmarks import flash, generation, grids, knowledge, readers, replay, scaling, trees
from benchmarks.dtcontrol import DtControl
from benchmarks.page import ALLOWED_GROWTH, PAGE, regressions, section_of, with_section
from exactree.support.files import write_file
from exactree.support.tools import tool_version

ROOT = Path(__file__).parent.parent
SECTIONS = (
    "flash", "grids", "trees", "determinised", "presets", "scaling", "generation", "readers",
    "replay", "knowledge",
)  # fmt: skip


@click.command()
@click.argument("folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--dtcontrol", required=True, metavar="PYTHON", help="A Python that has dtControl.")
@click.option("--only", multiple=True, type=click.Choice(SECTIONS), help="May be repeated.")
@click.option("--page", type=click.Path(path_type=Path), default=PAGE)
@click.option("--accept", is_flag=True, help="Publish sizes even if they grew.")
def main(folder: Path, dtcontrol: str, only: tuple[str, ...], page: Path, accept: bool) -> None:
    """Measure exactree and its rivals on the tables in FOLDER."""
    rival = DtControl(dtcontrol, ROOT / "build" / "bench")
    sections: dict[str, Callable[[Path], str]] = {
        "trees": partial(trees.section, rival=rival),
        "determinised": trees.determinised,
        "presets": trees.presets,
        "flash": partial(flash.section, rival=rival),
        "grids": grids.section,
        "scaling": scaling.section,
        "generation": generation.section,
        "readers": readers.section,
        "replay": replay.section,
        "knowledge": knowledge.section,
    }
    worse = []
    for name in only or SECTIONS:
        click.echo(f"Measuring: {name}", err=True)
        text = sections[name](folder)
        click.echo(f"{text}\n")
        grown = [] if accept else regressions(section_of(page.read_text("utf-8"), name), text)
        worse += [f"{name}: {line}" for line in grown]
        if not grown:
            _rewrite(page, name, text)
    _rewrite(page, "machine", _machine())
    if worse:
        raise click.ClickException(
            "\n".join([f"sizes grew by over {ALLOWED_GROWTH:.0%}; --accept publishes them", *worse])
        )


def _rewrite(page: Path, name: str, text: str) -> None:
    write_file(page, with_section(page.read_text("utf-8"), name, text))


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


if __name__ == "__main__":
    main()
