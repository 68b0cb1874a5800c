"""Upload an image to a board, but only around a controller whose replay has passed."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Host, Microcontroller, UploadTool, board_named
from exactree.firmware.build.app import app_period, build_app_in
from exactree.firmware.build.build import build_in
from exactree.firmware.build.toolchain import ToolRun, run_platformio
from exactree.firmware.options import FlashOptions, Image
from exactree.firmware.replay_receipt import TableId, why_not_flashable
from exactree.firmware.workspace import locked
from exactree.support.errors import BadInput, CheckFailed, MissingTool, quoted
from exactree.support.files import write_file
from exactree.support.host import mounted_drives
from exactree.support.progress import note, phase
from exactree.support.tools import find_tool, require_tool

_GDB_SERVER = re.compile(r"([A-Za-z0-9][\w.-]*|\[[0-9A-Fa-f:]+\])?:[0-9]{1,5}")
_PROBE = re.compile(r"\w[\w.-]*")
_BAD_COPY = (
    *("MIS-MATCHED", "verify failed", "does not match data in flash"),
    *("verification mismatch", "verification error"),
)
_CAUSES = ("no connected", "no target", "refused", "timed out", "failed to", "error:")
_ADVICE = {
    UploadTool.PYOCD: "Plug the board in, and check that you may use its probe (udev rules).",
    UploadTool.OPENOCD: "Plug in the board's ST-Link, and check that you may use it (udev rules).",
    UploadTool.ESPTOOL: "Plug the board in and name its port with --port; some need BOOT held.",
    UploadTool.GDB: "Start the gdb server of the board's probe, and name it with --port HOST:PORT.",
    UploadTool.AVRDUDE: "Plug the board in, close any terminal on its port, and give --port.",
    UploadTool.UF2: "Hold BOOTSEL while you plug the board in, and give its drive with --port.",
    UploadTool.COMMAND: "Check the board's upload command in exactree.toml.",
}


@dataclass(frozen=True)
class Uploaded:
    image: Image
    file: Path
    text: str
    """A sentence or two on what the board now runs."""


def flash(
    directory: Path, interface: Interface, table: TableId, board: str | Board, options: FlashOptions
) -> Uploaded:
    """Build if need be, check the replay's receipt, and upload through PlatformIO."""
    board = board_named(board)
    if isinstance(board, Host):
        raise BadInput("the host cannot be flashed; name a board with --board")
    tool, image = _tool(board, options.port), Image(options.image)
    period = app_period(directory, interface, options) if image is Image.APP else None
    with locked(directory, interface, board) as workspace:
        built = build_in(workspace, options)
        if reason := why_not_flashable(workspace, built, table):
            if not options.force:
                raise CheckFailed(
                    f"{directory}: the image for {board.name} is not flashed, because {reason}",
                    f"Run `exactree replay` with --board {board.name}, or give --force.",
                )
            note(f"Flashing by force, although {reason}")
        file, settings = workspace.image, {"EXACTREE_UPLOAD": str(tool)}
        text = (
            f"Uploaded the replay image to {board.name}. It answers `exactree replay --port` and "
            "controls nothing; --image app (make: IMAGE=app) uploads the application."
        )
        if period is not None:
            app = build_app_in(workspace, built, options, period)
            file, text = app.image, f"Uploaded the application image to {board.name}: {app.facts}."
            settings["EXACTREE_PERIOD_US"] = str(app.period_us)
        port = _port(board, tool, options.port, file)
        # With `nobuild`, what is uploaded is the very file that was just checked.
        arguments = ["--target", "nobuild", "--target", "upload"]
        arguments += [f"--upload-port={port}"] if port else []
        with phase(f"Uploading to {board.name} with {tool}"):
            outcome = run_platformio(workspace.project, board, arguments, settings)
        log = workspace.products / "upload.log"
        write_file(log, outcome.output)
    _check_upload(outcome, board, tool, log)
    return Uploaded(
        image, file, text + " Its controller has no passing replay." if reason else text
    )


def _advice(board: Microcontroller, tool: UploadTool) -> str:
    return (
        board.upload.advice if board.upload.advice and tool is board.upload.tool else _ADVICE[tool]
    )


def _tool(board: Microcontroller, port: str | None) -> UploadTool:
    """The board's own tool, unless the port is a gdb server."""
    tool = board.upload.tool
    if not port or tool in (UploadTool.ESPTOOL, UploadTool.AVRDUDE, UploadTool.COMMAND):
        return tool
    if _GDB_SERVER.fullmatch(port):
        return UploadTool.GDB
    if tool is UploadTool.UF2 or (tool is not UploadTool.GDB and _PROBE.fullmatch(port)):
        return tool
    probe = "" if tool is UploadTool.GDB else "a probe's serial number or "
    raise BadInput(
        f"--port {quoted(port)}: {board.name} is not flashed over a serial port; "
        f"expected {probe}HOST:PORT of a gdb server"
    )


def _port(board: Microcontroller, tool: UploadTool, port: str | None, file: Path) -> str | None:
    """What to upload to, once the tool and the device are known to be there."""
    advice = _advice(board, tool)
    if tool in (UploadTool.OPENOCD, UploadTool.AVRDUDE):
        require_tool(tool)
    if tool is UploadTool.GDB:
        if not port:
            raise MissingTool(f"{board.name}: no probe is named", advice)
        if not find_tool(board.prefix + "gdb"):
            require_tool("gdb-multiarch")
    elif tool is UploadTool.COMMAND:
        require_tool(board.upload.command[0])
        if not port and any("{port}" in word for word in board.upload.command):
            raise BadInput(f"{board.name}: its upload command needs --port")
    elif tool is UploadTool.UF2:
        return _uf2_drive(board, port, f"{advice} Or copy {file} there yourself.")
    elif tool in (UploadTool.ESPTOOL, UploadTool.AVRDUDE):
        port = port or _only_one(board, _usb_ports(), "USB serial port", advice)
        if re.fullmatch(r"COM\d+", port):
            return port
        if not os.path.exists(port):
            raise MissingTool(f"{port}: no such device", advice)
        return os.path.abspath(port)
    return port


def _usb_ports() -> list[str]:
    """Left to itself, esptool would try every port there is, resetting whatever hangs on each."""
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports() if port.vid is not None)


def _uf2_drive(board: Microcontroller, port: str | None, advice: str) -> str:
    """A bootloader's drive names its board in a file, which keeps us from writing to any other."""

    def is_the_boards(drive: Path) -> bool:
        try:
            return board.upload.target.encode() in (drive / "INFO_UF2.TXT").read_bytes()
        except OSError:
            return False

    if port and not is_the_boards(Path(port)):
        raise MissingTool(f"{port}: not the UF2 drive of {board.name}", advice)
    places = [Path(port)] if port else mounted_drives(board.upload.target)
    drives = [os.path.abspath(drive) for drive in places if is_the_boards(drive)]
    return _only_one(board, drives, "UF2 drive", advice)


def _only_one(board: Microcontroller, devices: list[str], kind: str, advice: str) -> str:
    if not devices:
        raise MissingTool(f"{board.name}: no {kind} found", advice)
    if len(devices) > 1:
        raise BadInput(f"{board.name}: choose one of {', '.join(devices)} with --port")
    return devices[0]


def _check_upload(outcome: ToolRun, board: Microcontroller, tool: UploadTool, log: Path) -> None:
    # gdb reports a bad copy, and yet exits with 0.
    if any(clue.lower() in outcome.output.lower() for clue in _BAD_COPY):
        raise CheckFailed(f"{board.name}: the board does not hold what was uploaded (see {log})")
    if not outcome.succeeded:
        cause = outcome.first_line_with(*_CAUSES)
        raise MissingTool(
            f"{board.name}: the upload with {tool} failed: {cause} (see {log})",
            _advice(board, tool),
        )
