"""The commands that need no table: boards, tools and examples."""

import gzip
from importlib import resources
from pathlib import Path

import click

from exactree.cli import flags
from exactree.cli.text_output import columns, paragraphs
from exactree.examples import cruise as model
from exactree.examples.cruise import CruiseStates
from exactree.firmware.boards import HOST, board_named
from exactree.firmware.boards import boards as known
from exactree.project_file import find_boards
from exactree.support.files import write_file
from exactree.support.tools import TOOLS, find_tool, require_tool, tool_version


@click.command()
@flags.project
@flags.as_json
def boards(project: Path | None, as_json: bool) -> None:
    """List the boards, and what a replay runs for each."""
    listed = [board.to_json() for board in known(find_boards(project))]
    rows = [[str(b[key] or "-") for key in ("name", "core", "upload", "ran_on")] for b in listed]
    text = columns([["Board", "Core", "Upload", "A replay runs"], *rows])
    also = [(str(b["name"]), str(b["also_tested"])) for b in listed if b["also_tested"]]
    tested = columns([("Board", "exactree's own tests also cover"), *also]) if also else ""
    text = paragraphs(text, tested, "None was tried on real hardware.")
    flags.show(as_json, {"boards": listed}, lambda: text)


@click.command()
@click.option("--board", "wanted", metavar="NAME", multiple=True, help="Exit 3 unless it is ready.")
@flags.project
@flags.as_json
def doctor(wanted: tuple[str, ...], project: Path | None, as_json: bool) -> None:
    """Report which tools are installed and which boards are ready.

    Exits 3 if the host's compiler, or a tool of a board given, is missing.
    """
    own = find_boards(project)
    needed = [tool for name in wanted or (HOST,) for tool in board_named(name, own).tools]
    versions = {name: tool_version(name) for name in TOOLS}
    ready = {board.name: all(map(find_tool, board.tools)) for board in known(own)}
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
@click.option(
    "--states",
    type=click.Choice([str(states) for states in CruiseStates]),
    default=str(CruiseStates.REACHABLE),
    show_default=True,
    help="Those that the game can reach, or all from which the car can stay safe.",
)
@flags.as_json
def cruise(
    output: Path, v_min: int, v_max: int, sensor_range: int, states: str, as_json: bool
) -> None:
    """An emergency-braking table, solved from a safety game."""
    controller = model.cruise(v_min, v_max, sensor_range, CruiseStates(states))
    data = model.as_csv(controller).encode()
    write_file(output, gzip.compress(data, 6, mtime=0) if output.suffix == ".gz" else data)
    count, pairs = controller.state_count, controller.pairs
    flags.show(
        as_json,
        {"table": {"states": count, "pairs": pairs, "labels": len(controller.labels)}},
        lambda: f"Wrote {output}: {count:,} states, {pairs:,} state-action pairs.",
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
