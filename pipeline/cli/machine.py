"""The commands that need no table: boards, tools and examples."""

import gzip
from importlib import resources
from pathlib import Path

import click

from exactree.cli import flags
from exactree.cli.text_output import columns
from exactree.support.files import write_file
from exactree.support.tools import TOOLS, find_tool, require_tool, tool_version


@click.command()
@flags.as_json
def boards(as_json: bool) -> None:
    """List the boards, and what a replay runs for each."""
    from exactree.firmware.boards import boards as known

    listed = [board.to_json() for board in known()]
    rows = [[str(b[key] or "-") for key in ("name", "core", "upload", "ran_on")] for b in listed]
    text = columns([["Board", "Core", "Upload", "A replay runs"], *rows])
    flags.show(as_json, {"boards": listed}, lambda: f"{text}\n\nNone was tried on real hardware.")


@click.command()
@click.option("--board", "wanted", metavar="NAME", multiple=True, help="Exit 3 unless it is ready.")
@flags.as_json
def doctor(wanted: tuple[str, ...], as_json: bool) -> None:
    """Report which tools are installed and which boards are ready.

    Exits 3 if the host's compiler, or a tool of a board given, is missing.
    """
    from exactree.firmware.boards import HOST, board_named
    from exactree.firmware.boards import boards as known

    needed = [tool for name in wanted or (HOST,) for tool in board_named(name).tools]
    versions = {name: tool_version(name) for name in TOOLS}
    ready = {board.name: all(map(find_tool, board.tools)) for board in known()}
    rows = [
        [name, tool.job, versions[name] or f"MISSING: {tool.remedy}"]
        for name, tool in TOOLS.items()
    ]
    lines = [columns([["Tool", "Job", "Found"], *rows]), ""]
    for title, state in (("Ready to build and replay", True), ("Not ready", False)):
        if names := [name for name in ready if ready[name] == state]:
            lines.append(f"{title}: {', '.join(names)}")
    flags.show(as_json, {"tools": versions, "boards": ready}, lambda: "\n".join(lines))
    for tool in needed:
        require_tool(tool)


@click.group()
def example() -> None:
    """Write an example to try exactree on."""


@example.command()
@flags.output("FILE.csv", "Where to write the table; gzipped if the name ends in .gz.")
@click.option("--v-min", default=-6, show_default=True, help="The lowest speed; even.")
@click.option("--v-max", default=20, show_default=True, help="The highest speed; even.")
@click.option("--range", "sensor_range", default=250, show_default=True, help="The sensor's range.")
@flags.as_json
def cruise(output: Path, v_min: int, v_max: int, sensor_range: int, as_json: bool) -> None:
    """An emergency-braking table, solved from a safety game."""
    from exactree.examples import cruise as model

    controller = model.cruise(v_min, v_max, sensor_range)
    data = model.as_csv(controller).encode()
    write_file(output, gzip.compress(data, 6, mtime=0) if output.suffix == ".gz" else data)
    states, pairs = len(controller.states), controller.pairs
    flags.show(
        as_json,
        {"table": {"states": states, "pairs": pairs, "labels": len(controller.labels)}},
        lambda: f"Wrote {output}: {states:,} states, {pairs:,} state-action pairs.",
    )


@example.command("cruise-knowledge")
@flags.output("FILE", "Where to write the knowledge file.")
def cruise_knowledge(output: Path) -> None:
    """The kinematics of the cruise table, for --knowledge."""
    write_file(
        output, resources.files("exactree.examples").joinpath("cruise.knowledge").read_bytes()
    )
    click.echo(f"Wrote {output}.")


COMMANDS = (boards, doctor, example)
