"""Build the replay image with the system's cross compiler, and upload it.

PlatformIO runs this script inside SCons, in the project's folder. In the environment,
EXACTREE_CFLAGS holds more flags for the controller, EXACTREE_BAUD the speed of the serial line,
and EXACTREE_UPLOAD a protocol to use in place of the board's.
"""

import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from SCons.Script import COMMAND_LINE_TARGETS, CScanner, Default, DefaultEnvironment

env = DefaultEnvironment()
board = env.BoardConfig()
prefix = board.get("build.prefix")
os.environ["PATH"] = os.pathsep.join([*board.get("build.path"), os.environ["PATH"]])
core_flags = board.get("build.flags")
user_flags = shlex.split(os.environ.get("EXACTREE_CFLAGS", ""))
baud = int(os.environ.get("EXACTREE_BAUD", env.GetProjectOption("monitor_speed")))
server_sources = ["bare_metal.c", "frame.c", "replay.c", f"cores/{board.get('build.family')}.c"]
esptool = [sys.executable, "-m", "esptool", "--chip", board.get("upload.target")]


def compile_with(flags: list[str], stem: str, source: str) -> None:
    """Compile with a user's flags. They go through a file, so that no shell sees them."""

    def write_flags(target: Any, source: Any, env: Any) -> None:
        escaped = (flag.replace("\\", "\\\\").replace('"', '\\"') for flag in flags)
        Path(str(target[0])).write_text("".join(f'"{flag}"\n' for flag in escaped), "utf-8")

    flags_file = env.Command(
        f"$BUILD_DIR/{stem}.flags", env.Value(flags), env.Action(write_flags, None)
    )
    command = f"$CC -c -o $TARGET $CFLAGS $CCFLAGS $_CCCOMCOM -MMD -fstack-usage @$SOURCE {source}"
    env.Command(
        f"$BUILD_DIR/{stem}.o",
        [flags_file, f"$PROJECT_DIR/{source}"],
        env.VerboseAction(command, "Compiling $TARGET"),
        source_scanner=CScanner,
    )


def header_flags() -> list[str]:
    """Those of the user's flags that can change what the controller's header means."""
    options = ("-D", "-U", "-I", "-include", "-imacros", "-iquote", "-isystem")
    pairs = zip(["", *user_flags], user_flags, strict=False)
    return [flag for before, flag in pairs if flag.startswith(options) or before in options]


def compile_chip(chip: str) -> Any:
    defines = {**board.get("build.defines"), "BAUD": baud}
    return env.Object(
        f"$BUILD_DIR/{chip}.o", f"$PROJECT_SRC_DIR/chips/{chip}.c", CPPDEFINES=defines
    )


def build_programs() -> list[Any]:
    """Link the board's program and, if QEMU cannot run that, one from the same objects."""
    chip = compile_chip(board.get("build.chip"))
    runtime = env.BuildLibrary(
        "$BUILD_DIR/runtime", "$PROJECT_SRC_DIR/runtime", board.get("build.runtime")
    )
    env.Append(
        PIOBUILDFILES=[chip, env.File("$BUILD_DIR/controller.o"), env.File("$BUILD_DIR/subject.o")],
        LINKFLAGS=[*core_flags, "-nostdlib", "-Wl,--gc-sections,-T,$SCRIPT"],
        LIBS=[runtime, "gcc"],
        SCRIPT=f".exactree/boards/{env['BOARD']}.ld",
    )
    programs = [env.BuildProgram()]
    compile_with(user_flags, "controller", f"../{env.GetProjectOption('custom_controller')}.c")
    compile_with(header_flags(), "subject", ".exactree/subject.c")
    if board.get("build.bare_core"):
        shared = [node for node in env.Flatten(env["PIOBUILDFILES"]) if node not in chip]
        objects = [compile_chip("none"), *shared]
        script = f".exactree/boards/{env['BOARD']}.core.ld"
        programs.append(env.Program("$BUILD_DIR/core.elf", objects, SCRIPT=script))
    env.Depends(programs, env.Glob("$PROJECT_DIR/.exactree/boards/${BOARD}.*"))
    return programs


def pack(target: Any, source: Any, env: Any) -> int:
    """Make the bytes that go into flash."""
    elf, image = str(source[0]), str(target[0])
    if board.get("upload.protocol") == "esptool":
        flash = ["--flash-mode", "dio", "--flash-freq", "40m", "--flash-size", "4MB"]
        return subprocess.call([*esptool, "elf2image", *flash, "--output", image, elf])
    return subprocess.call([prefix + "objcopy", "-O", "binary", elf, image])


def upload_command(protocol: str, port: str) -> list[str]:
    folder = Path(os.path.relpath(env.subst("$BUILD_DIR"))).as_posix()
    elf, target = f"{folder}/firmware.elf", board.get("upload.target")
    if protocol == "pyocd":
        probe = [f"--uid={port}"] if port else []
        return [sys.executable, "-m", "pyocd", "load", "--no-wait", "--target", target, *probe, elf]
    if protocol == "openocd":
        lines = [f"{server}_port disabled" for server in ("gdb", "tcl", "telnet")]
        lines += [f"adapter serial {{{port}}}"] if port else []
        lines += [f"program {{{elf}}} verify reset exit"]
        scripts = ["-f", "interface/stlink.cfg", "-f", f"target/{target}.cfg"]
        return ["openocd", *scripts, *(word for line in lines for word in ("-c", line))]
    if protocol == "esptool" and port:
        offset = hex(board.get("upload.offset"))
        return [*esptool, f"--port={port}", "write-flash", offset, f"{folder}/firmware.bin"]
    if protocol == "gdb" and port:
        gdb = "gdb-multiarch" if shutil.which("gdb-multiarch") else prefix + "gdb"
        lines = ["set tcp auto-retry off", f"target remote {port}", "source .exactree/upload.gdb"]
        # QEMU knows the first way to reset and a probe's server the second, so one will fail.
        lines += ["monitor system_reset", "monitor reset", "detach", "quit $_isvoid($loaded)"]
        return [gdb, "-nx", "-batch", elf, *(word for line in lines for word in ("-ex", line))]
    sys.exit("Error: upload with pyocd or openocd, or with esptool or gdb and --upload-port")


def upload(target: Any, source: Any, env: Any) -> int:
    protocol = os.environ.get("EXACTREE_UPLOAD") or env.subst("$UPLOAD_PROTOCOL")
    return subprocess.call(upload_command(protocol, env.get("UPLOAD_PORT", "")))


env.Replace(
    CC=prefix + "gcc",
    AR=prefix + "ar",
    RANLIB=prefix + "ranlib",
    PROGNAME="firmware",
    PROGSUFFIX=".elf",
    SIZECHECKCMD=[prefix + "size", "-A", "-d", "$SOURCES"],
    SIZEPROGREGEXP=r"^\.(?:text|data)\s+(\d+)",
    SIZEDATAREGEXP=r"^\.(?:stack|data|bss)\s+(\d+)",
    SRC_FILTER=[f"+<{path}>" for path in server_sources],
)
env.Append(
    CFLAGS=["-std=c99", "-I.exactree/src"],
    CPPDEFINES=[("FRAME_CAPACITY", min(board.get("upload.maximum_ram_size") // 4, 1 << 14))],
    CCFLAGS=[*core_flags, "-Os", "-ffreestanding", "-ffunction-sections", "-fdata-sections"],
)

if "nobuild" in COMMAND_LINE_TARGETS:
    products = []
    env.Alias("nobuild")
else:
    programs = build_programs()
    packing = env.VerboseAction(pack, "Building $TARGET")
    products = [programs, env.Command("$BUILD_DIR/firmware.bin", programs[0], packing)]
    Default(products, "checkprogsize")
env.AddPlatformTarget("upload", products, env.VerboseAction(upload, "Uploading"), "Upload")
