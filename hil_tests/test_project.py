"""The generated PlatformIO project: usable by hand, offline and reproducible."""

import os
import re

import pytest

import exactree
from exactree.support.files import sha256_of
from tests.firmware.commands import cli, command, copy_of

# Runs at the start of every Python process, and stops any look-up or connection before it is made.
WATCH_THE_NETWORK = """
import os, sys

def record(line):
    with open(os.environ["NETWORK_LOG"], "a") as log:
        print(line, file=log)

def watch(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        record(f"NETWORK {event} {arguments}")
        raise OSError("no network in this test")

record(f"started {sys.orig_argv}")
sys.addaudithook(watch)
"""


def test_pio_run_by_hand_makes_the_same_image_and_nothing_goes_online(brake, folder, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WATCH_THE_NETWORK)
    log, home = tmp_path / "network.log", tmp_path / "home"
    home.mkdir()
    watched = {"PYTHONPATH": str(tmp_path), "NETWORK_LOG": str(log), "HOME": str(home)}

    cli("build", folder, **watched)  # as in a fresh clone
    command("pio", "run", cwd=folder / "firmware", **watched)
    for board in ("microbit", "netduinoplus2"):
        built = exactree.build(brake.folder, board)["boards"][board]
        assert sha256_of(folder / built["image"]) == built["image_sha256"]

    # The home that another version of PlatformIO left would send this one to its registry.
    core = folder / "firmware/.exactree/core"
    (core / "appstate.json").write_text('{"last_version": "6.0.0"}')
    (core / "packages/tool-scons/.piopm").unlink()
    cli("build", folder, "--board", "esp32dev", **watched)

    assert "NETWORK" not in log.read_text()
    assert len(re.findall(r"scons\.py", log.read_text())) == 3
    assert not list(home.iterdir())


@pytest.mark.parametrize("name", ["host", "esp32-c3-devkitm-1"])
def test_builds_are_reproducible_in_another_place_and_at_another_date(brake, folder, name):
    for path in folder.rglob("*"):
        os.utime(path, (1e9, 1e9))
    here, there = (exactree.build(place, name)["boards"][name] for place in (brake.folder, folder))
    assert here == there
    assert there["image_sha256"] == sha256_of(folder / there["image"])
    assert there["source_sha256"] == sha256_of(folder / "brake.c")


def test_a_folder_without_its_project_gets_it_back(brake, tmp_path):
    for name in ("brake.c", "brake.h", "report.json", "tree.json"):
        (tmp_path / name).write_bytes((brake.folder / name).read_bytes())
    assert exactree.replay(tmp_path, brake.table, "microbit")["boards"]["microbit"]["passed"]


def test_no_board_and_no_runtime_file_is_committed(brake, folder):
    """So neither a new board nor a new server makes a user's folder out of date."""
    exactree.build(folder)
    command("git", "init", cwd=folder)
    tracked = command("git", "ls-files", "--others", "--exclude-standard", cwd=folder).stdout
    assert len(tracked.split()) <= 16
    assert not re.search(r"\.exactree|\.pio|microbit", tracked)


def test_make_says_what_it_needs(folder):
    assert "make flash BOARD=" in command("make", cwd=folder).stdout
    assert "Give BOARD" in command("make", "flash", cwd=folder, status=2).stderr


def test_make_finds_exactree_with_no_environment_or_says_what_to_do(folder):
    bare = {"cwd": folder, "PATH": "/usr/bin:/bin"}
    assert "host" in command("make", "build", "BOARD=host", **bare).stdout
    (folder / "firmware/.exactree/python").unlink()
    assert "EXACTREE=/path" in command("make", "build", "BOARD=host", status=2, **bare).stderr


# Enough of Arduino to run the example's loop for one period, on this computer.
ARDUINO = """
#include <math.h>
#include <stdint.h>
#define PERIOD_US 1000
extern "C" int printf(const char *, ...);
static struct {
    void begin(long) {}
    void println(int32_t number) { printf("%d\\n", (int)number); }
    void println(const char *text) { printf("%s\\n", text); }
} Serial;
inline uint32_t micros() { static uint32_t now; return now += 600; }
void setup();
void loop();
int main() { setup(); loop(); loop(); }
"""


def test_the_example_runs_against_the_cmake_target(brake, tmp_path):
    project = tmp_path / "my project"
    example = copy_of(brake.folder, project / "controller") / "firmware/example/src/main.cpp"
    asking_for_most = example.read_text().replace("return BRAKE_NO_REQUEST;", "return 2;")
    sensing = asking_for_most.replace("gap = NAN", "gap = 5").replace("speed = NAN", "speed = 0")
    (project / "main.cpp").write_text(sensing)
    (project / "Arduino.h").write_text(ARDUINO)
    (project / "CMakeLists.txt").write_text("""
        cmake_minimum_required(VERSION 3.13)
        project(mine CXX)
        add_subdirectory(controller)
        add_executable(mine main.cpp)
        target_include_directories(mine PRIVATE .)
        target_compile_options(mine PRIVATE -Wall -Wextra -Werror)
        target_link_libraries(mine PRIVATE exactree::brake)
    """)
    command("cmake", "-S", project, "-B", tmp_path / "build")
    command("cmake", "--build", tmp_path / "build")
    assert command(tmp_path / "build/mine").stdout == "1\n", "at a gap of 5 it may only coast"


def test_the_folder_registers_itself_as_an_esp_idf_component(folder, tmp_path):
    """ESP-IDF first reads a component's list file as a script, in which `project` is an error."""
    (tmp_path / "idf.cmake").write_text("""
        function(idf_component_register)
            message("${ARGV}")
        endfunction()
        include("${COMPONENT}/CMakeLists.txt")
    """)
    (tmp_path / "component").symlink_to(folder)
    done = command("cmake", "-DCOMPONENT=component", "-P", "idf.cmake", cwd=tmp_path)
    assert done.stderr == "SRCS;brake.c;INCLUDE_DIRS;.\n"


HOST_BUILDER = """
from SCons.Script import Default, DefaultEnvironment
env = DefaultEnvironment()
env.Replace(CC="cc", CXX="c++", AR="ar", RANLIB="ranlib", PROGNAME="program")
Default(env.BuildProgram())
"""


def test_the_example_takes_the_folder_as_a_platformio_library(brake, tmp_path):
    """The example's own `lib_deps`, on a platform that compiles for this computer."""
    firmware = copy_of(brake.folder, tmp_path / "brake") / "firmware"
    exactree.build(firmware.parent)
    example = firmware / "example"
    settings = (example / "platformio.ini").read_text()
    assert "NOT BUILT" in settings
    assert {"ststm32", "espressif32"} < set(re.findall(r"platform = (\w+)", settings))
    common = settings[: settings.index("[env:")]
    (example / "platformio.ini").write_text(common + "[env:here]\nplatform = exactree\n")
    (example / "src/Arduino.h").write_text(ARDUINO)
    (firmware / ".exactree/core/platforms/exactree/builder/main.py").write_text(HOST_BUILDER)
    (tmp_path / "sitecustomize.py").write_text(WATCH_THE_NETWORK)
    watched = {"PYTHONPATH": str(tmp_path), "NETWORK_LOG": str(tmp_path / "network.log")}

    command(
        "pio", "run", cwd=example, PLATFORMIO_CORE_DIR=str(firmware / ".exactree/core"), **watched
    )
    assert command(example / ".pio/build/here/program").stdout == "refused\n"
    assert sorted(path.name for path in example.rglob("*.o")) == ["brake.o", "main.o"]
