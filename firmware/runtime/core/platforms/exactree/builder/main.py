"""Build an image with the system's cross compiler, and upload it.

PlatformIO runs this script inside SCons, in the project's folder. The environment may set:

    EXACTREE_CFLAGS     more flags for the controller
    EXACTREE_BAUD       the speed of the serial line
    EXACTREE_PERIOD_US  the period of the application image, which is then built in place of the
                        replay image, around the controller object that is already there
    EXACTREE_UPLOAD     a tool to upload with in place of the board's
"""

import os
import shlex
import shutil
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from SCons.Script import COMMAND_LINE_TARGETS, CScanner, Default, DefaultEnvironment

env = DefaultEnvironment()
board = env.BoardConfig()
prefix = board.get("build.prefix")
os.environ["PATH"] = os.pathsep.join([*board.get("build.path"), os.environ["PATH"]])
user_flags = shlex.split(os.environ.get("EXACTREE_CFLAGS", ""))
baud = int(os.environ.get("EXACTREE_BAUD", env.GetProjectOption("monitor_speed")))
period = int(os.environ.get("EXACTREE_PERIOD_US", 0))
board_flags = [f"-D{name}={value}" for name, value in board.get("build.defines").items()]
board_flags += [f"-DBAUD={baud}", f"-DPERIOD_US={period}"]
board_files = f".exactree/boards/{env['BOARD']}"
products = Path(os.path.relpath(env.subst("$BUILD_DIR"))).as_posix()
stem = f"{products}/{'app' if period else 'firmware'}"
runtime_sources = board.get("build.app" if period else "build.replay")
esptool = [sys.executable, "-m", "esptool", "--chip", board.get("upload.target")]


def compiled(source: str, name: str, flags: list[str]) -> Any:
    """Compile a file. Its path and the flags go through a file, so that no shell sees them."""

    def write_flags(target: Any, source: Any, env: Any) -> None:
        escaped = (word.replace("\\", "\\\\").replace('"', '\\"') for word in words)
        Path(str(target[0])).write_text("".join(f'"{word}"\n' for word in escaped), "utf-8")

    words = [*flags, source]
    flags_file = env.Command(
        f"$BUILD_DIR/{name}.flags", env.Value(words), env.Action(write_flags, None)
    )
    command = "$CC -c -o $TARGET $CFLAGS $CCFLAGS $_CCCOMCOM -MMD -fstack-usage @$SOURCE"
    return env.Command(
        f"$BUILD_DIR/{name}.o",
        [flags_file, env.fs.File(os.path.abspath(source))],
        env.VerboseAction(command, "Compiling $TARGET"),
        source_scanner=CScanner,
    )


def header_flags() -> list[str]:
    """Those of the user's flags that can change what the controller's header means."""
    options = ("-D", "-U", "-I", "-include", "-imacros", "-iquote", "-isystem")
    pairs = zip(["", *user_flags], user_flags, strict=False)
    return [flag for before, flag in pairs if flag.startswith(options) or before in options]


def replay_objects() -> list[Any]:
    controller = f"../{env.GetProjectOption('custom_controller')}.c"
    return [
        compiled(controller, "controller", user_flags),
        compiled(".exactree/subject.c", "subject", header_flags()),
    ]


def app_objects() -> list[Any]:
    flags = [*header_flags(), "-iquote", ".exactree", "-Werror=implicit-function-declaration"]
    sources = [f"./{path}" for path in sorted(Path().glob("*.c"))]
    sources += [f".exactree/src/app/{name}.c" for name in ("loop", "console", "decimal")]
    return [
        env.File("$BUILD_DIR/controller.o"),
        compiled(f".exactree/src/timers/{board.get('build.timer')}.c", "app/timer", board_flags),
        *(compiled(path, f"app/{n}", flags) for n, path in enumerate(sources)),
    ]


def build_programs() -> list[Any]:
    """Link the board's program and, if QEMU cannot run that, one from the same objects."""
    chip = compiled(f"{board_files}.c", "app/chip" if period else "chip", board_flags)
    libraries = board.get("build.libraries")
    if runtime := board.get("build.runtime"):
        folder = "$PROJECT_SRC_DIR/runtime"
        libraries = [env.BuildLibrary("$BUILD_DIR/runtime", folder, runtime), *libraries]
    env.Append(
        PIOBUILDFILES=[chip, *(app_objects() if period else replay_objects())],
        LINKFLAGS=[*board.get("build.flags"), *board.get("build.link_flags"), "-Wl,--gc-sections"],
        LIBS=libraries,
        SCRIPT=f"{board_files}.ld",
    )
    programs = [env.BuildProgram()]
    if board.get("build.bare_core") and not period:
        shared = [node for node in env.Flatten(env["PIOBUILDFILES"]) if node not in chip]
        objects = [compiled(".exactree/src/chips/none.c", "none", []), *shared]
        script = f"{board_files}.core.ld"
        programs.append(env.Program("$BUILD_DIR/core.elf", objects, SCRIPT=script))
    env.Depends(programs, env.Glob(f"$PROJECT_DIR/{board_files}.*"))
    return programs


def uf2_blocks(image: bytes) -> bytes:
    """The image in the USB Flashing Format: 256 bytes in each block of 512."""
    starts, has_family = range(0, len(image), 256), 0x2000
    first_address, family = board.get("upload.offset"), board.get("upload.family")
    return b"".join(
        struct.pack(
            "<8I476sI",
            *(0x0A324655, 0x9E5D5157, has_family, first_address + start, 256),
            *(number, len(starts), family, image[start : start + 256], 0x0AB16F30),
        )
        for number, start in enumerate(starts)
    )


def pack(target: Any, source: Any, env: Any) -> int:
    """Make the bytes that go into flash, and the file that the upload tool takes."""
    tool, elf, image = board.get("upload.protocol"), f"{stem}.elf", f"{stem}.bin"
    if tool == "esptool":
        flash = ["--flash-mode", "dio", "--flash-freq", "40m", "--flash-size", "4MB"]
        return subprocess.call([*esptool, "elf2image", *flash, "--output", image, elf])
    for form, file in (("binary", image), ("ihex", f"{stem}.hex")):
        if status := subprocess.call([prefix + "objcopy", "-O", form, elf, file]):
            return status
    if tool == "uf2":
        Path(f"{stem}.uf2").write_bytes(uf2_blocks(Path(image).read_bytes()))
    return 0


def upload_command(tool: str, port: str) -> list[str]:
    elf, target, adapter = f"{stem}.elf", board.get("upload.target"), board.get("upload.adapter")
    if tool == "command":
        words = board.get("upload.command")
        for form in ("elf", "bin", "hex"):
            words = [word.replace(f"{{{form}}}", f"{stem}.{form}") for word in words]
        return [word.replace("{port}", port) for word in words]
    if tool == "pyocd":
        probe = [f"--uid={port}"] if port else []
        return [sys.executable, "-m", "pyocd", "load", "--no-wait", "--target", target, *probe, elf]
    if tool == "openocd":
        lines = [f"{server}_port disabled" for server in ("gdb", "tcl", "telnet")]
        lines += [f"adapter serial {{{port}}}"] if port else []
        lines += [f"program {{{elf}}} verify reset exit"]
        scripts = ["-f", f"interface/{adapter}.cfg", "-f", f"target/{target}.cfg"]
        return ["openocd", *scripts, *(word for line in lines for word in ("-c", line))]
    if not port:
        sys.exit(f"Error: uploading with {tool} needs --upload-port")
    if tool == "esptool":
        offset = hex(board.get("upload.offset"))
        return [*esptool, f"--port={port}", "write-flash", offset, f"{stem}.bin"]
    if tool == "avrdude":
        # A bootloader erases page by page (-D), and cannot erase the whole chip.
        line = ["-c", adapter, "-P", port, "-b", str(board.get("upload.baud"))]
        return ["avrdude", "-p", target, *line, "-D", "-U", f"flash:w:{stem}.hex:i"]
    gdb = "gdb-multiarch" if shutil.which("gdb-multiarch") else prefix + "gdb"
    lines = ["set tcp auto-retry off", f"target remote {port}", "source .exactree/upload.gdb"]
    # QEMU knows the first way to reset and a probe's server the second, so one will fail.
    lines += ["monitor system_reset", "monitor reset", "detach", "quit $_isvoid($loaded)"]
    return [gdb, "-nx", "-batch", elf, *(word for line in lines for word in ("-ex", line))]


def upload(target: Any, source: Any, env: Any) -> int:
    tool = os.environ.get("EXACTREE_UPLOAD") or env.subst("$UPLOAD_PROTOCOL")
    port = env.get("UPLOAD_PORT", "")
    if tool != "uf2" or not port:
        return subprocess.call(upload_command(tool, port))
    with open(os.path.join(port, "firmware.uf2"), "wb") as drive:
        drive.write(Path(f"{stem}.uf2").read_bytes())
        drive.flush()
        with suppress(OSError):  # With the last block the board restarts, and the drive is gone.
            os.fsync(drive.fileno())
    return 0


env.Replace(
    CC=prefix + "gcc",
    AR=prefix + "ar",
    RANLIB=prefix + "ranlib",
    PROGNAME=os.path.basename(stem),
    PROGSUFFIX=".elf",
    SIZECHECKCMD=[prefix + "size", "-A", "-d", "$SOURCES"],
    SIZEPROGREGEXP=r"^\.(?:text|data)\s+(\d+)",
    SIZEDATAREGEXP=r"^\.(?:stack|data|bss)\s+(\d+)",
    SRC_FILTER=["-<*>", *(f"+<{path}>" for path in runtime_sources)],
)
env.Append(
    CFLAGS=[board.get("build.standard"), "-iquote", ".exactree/src"],
    CPPDEFINES=list(board.get("build.buffers").items()),
    CCFLAGS=board.get("build.flags"),
)
env.Append(CCFLAGS=["-Os", "-ffreestanding", "-ffunction-sections", "-fdata-sections"])

if "nobuild" in COMMAND_LINE_TARGETS:
    built = []
    env.Alias("nobuild")
else:
    programs = build_programs()
    packing = env.VerboseAction(pack, "Building $TARGET")
    built = [programs, env.Command("$BUILD_DIR/${PROGNAME}.bin", programs[0], packing)]
    Default(built, "checkprogsize")
env.AddPlatformTarget("upload", built, env.VerboseAction(upload, "Uploading"), "Upload")
