"""Upload an image to a board, but only one whose replay has passed."""

import os
import re
from pathlib import Path

from exactree.codegen.interface import Interface
from exactree.firmware.boards import Board, Host, Microcontroller, UploadTool, board_named
from exactree.firmware.build.build import build_in
from exactree.firmware.build.toolchain import ToolRun, run_platformio
from exactree.firmware.options import FlashOptions
from exactree.firmware.replay_receipt import TableId, why_not_flashable
from exactree.firmware.workspace import locked
from exactree.support.errors import BadInput, CheckFailed, MissingTool, quoted
from exactree.support.files import write_file
from exactree.support.progress import note, phase
from exactree.support.tools import find_tool, require_tool

_GDB_SERVER = re.compile(r"([A-Za-z0-9][\w.-]*|\[[0-9A-Fa-f:]+\])?:[0-9]{1,5}")
_PROBE = re.compile(r"\w[\w.-]*")
_BAD_COPY = ("MIS-MATCHED", "verify failed", "does not match data in flash")
_ADVICE = {
    UploadTool.PYOCD: (
        "Plug the board in, and check that you may use its probe (pyocd's udev rules)."
    ),
    UploadTool.OPENOCD: (
        "Plug in the board's ST-Link, and check that you may use it (OpenOCD's udev rules)."
    ),
    UploadTool.ESPTOOL: (
        "Plug the board in and name its serial port with --port; some need BOOT held down."
    ),
    UploadTool.GDB: (
        "Start the gdb server of the board's probe, and name it with --port HOST:PORT."
    ),
}


def flash(
    directory: Path, interface: Interface, table: TableId, board: str | Board, options: FlashOptions
) -> None:
    """Build if need be, check the replay's receipt, and upload through PlatformIO."""
    target = board_named(board)
    if isinstance(target, Host):
        raise BadInput("the host cannot be flashed; name a board with --board")
    protocol = _protocol(target, options.port)
    board = target.name
    with locked(directory, interface, target) as workspace:
        if reason := why_not_flashable(workspace, build_in(workspace, options), table):
            if not options.force:
                raise CheckFailed(
                    f"{directory}: the image for {board} is not flashed, because {reason}. "
                    f"Run `exactree replay` with --board {board}, or give --force."
                )
            note(f"Flashing by force, although {reason}")
        port = _port(target, protocol, options.port)
        # With `nobuild`, what is uploaded is the very file that was just checked.
        arguments = ["--target", "nobuild", "--target", "upload"]
        arguments += [f"--upload-port={port}"] if port else []
        with phase(f"Uploading to {board} with {protocol}"):
            settings = {"EXACTREE_UPLOAD": protocol}
            outcome = run_platformio(workspace.project, target, arguments, settings)
        log = workspace.products / "upload.log"
        write_file(log, outcome.output)
    _check_upload(outcome, board, protocol, log)


def _protocol(board: Microcontroller, port: str | None) -> UploadTool:
    """The board's own tool, unless the port is a gdb server."""
    tool = board.upload.tool
    if not port or tool is UploadTool.ESPTOOL:
        return tool
    if _GDB_SERVER.fullmatch(port):
        return UploadTool.GDB
    if tool is not UploadTool.GDB and _PROBE.fullmatch(port):
        return tool
    probe = "" if tool is UploadTool.GDB else "a probe's serial number or "
    raise BadInput(
        f"--port {quoted(port)}: {board.name} is not flashed over a serial port; "
        f"expected {probe}HOST:PORT of a gdb server"
    )


def _port(board: Microcontroller, protocol: UploadTool, port: str | None) -> str | None:
    """What to upload to, once the tool and the device are known to be there."""
    if protocol is UploadTool.OPENOCD:
        require_tool("openocd")
    elif protocol is UploadTool.GDB:
        if not port:
            raise MissingTool(f"{board.name}: no probe is named. {_ADVICE[protocol]}")
        if not find_tool(board.prefix + "gdb"):
            require_tool("gdb-multiarch")
    elif protocol is UploadTool.ESPTOOL:
        port = port or _only_usb_port(board)
        if not os.path.exists(port):
            raise MissingTool(f"{port}: no such device. {_ADVICE[protocol]}")
        return os.path.abspath(port)
    return port


def _only_usb_port(board: Microcontroller) -> str:
    """esptool would try every port there is, resetting whatever hangs on each."""
    from serial.tools.list_ports import comports

    devices: list[str] = sorted(port.device for port in comports() if port.vid is not None)
    if not devices:
        raise MissingTool(f"{board.name}: no USB serial port found. {_ADVICE[board.upload.tool]}")
    if len(devices) > 1:
        raise BadInput(f"{board.name}: choose one of {', '.join(devices)} with --port")
    return devices[0]


def _check_upload(outcome: ToolRun, board: str, protocol: UploadTool, log: Path) -> None:
    # gdb reports a bad copy, and yet exits with 0.
    if any(clue.lower() in outcome.output.lower() for clue in _BAD_COPY):
        raise CheckFailed(f"{board}: the board does not hold what was uploaded (see {log})")
    if not outcome.succeeded:
        clues = ("no connected", "no target", "refused", "timed out", "failed to", "error:")
        raise MissingTool(
            f"{board}: the upload with {protocol} failed: {outcome.first_line_with(*clues)} "
            f"(see {log}). {_ADVICE[protocol]}"
        )
