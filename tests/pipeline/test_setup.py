"""Installation: the wheel holds all that a run needs, and set-up asks for the right packages."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import click
import pytest

ROOT = Path(__file__).parents[2]


def test_a_wheel_runs_outside_the_checkout(brake, tmp_path):
    def ignored(folder, names):
        products = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info")(folder, names)
        return products | {"build"} if Path(folder) == ROOT else products

    shutil.copytree(ROOT, "source", ignore=ignored)
    install = ["install", "--no-deps", "--no-build-isolation", "--no-index", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, "./source"], check=True)
    shutil.rmtree("source")
    assert {path.name for path in Path("site").iterdir() if not path.suffix} == {"bin", "exactree"}
    # With -S the editable install's hook is not loaded, so only the wheel can supply exactree.
    paths = os.pathsep.join([str(tmp_path / "site"), str(Path(click.__file__).parents[1])])
    for arguments in (
        ["example", "cruise-knowledge", "-o", "cruise.knowledge"],
        ["run", brake, "-o", "out", "--preset", "axis", "--board", "microbit"],
    ):
        command = [sys.executable, "-S", "-m", "exactree", *arguments]
        subprocess.run(command, env=os.environ | {"PYTHONPATH": paths}, check=True)
    board = json.loads(Path("out/report.json").read_text())["boards"]["microbit"]
    assert (board["replayed"], board["mismatches"]) == (160, 0)


@pytest.fixture
def bare_machine(tmp_path):
    """Run the set-up script with only the shell's basics and these fakes on PATH."""
    for name in ("basename", "dirname", "env", "grep", "id", "sort"):
        (tmp_path / name).symlink_to(shutil.which(name))

    def run(*fakes):
        for name in fakes:
            body = {"sudo": 'exec "$@"', "apt-get": 'echo "ran apt-get $*"'}.get(name, "true")
            (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
            (tmp_path / name).chmod(0o755)
        return subprocess.run(
            [ROOT / "scripts/system-packages.sh", "demo"],
            env={"PATH": str(tmp_path)},
            capture_output=True,
            text=True,
        )

    return run


def test_missing_packages_are_installed_and_announced(bare_machine):
    done = bare_machine("apt-get", "sudo", "cc", "c++", "python3")
    assert done.returncode == 0
    assert "apt-get: gcc-arm-none-eabi qemu-system-arm\n" in done.stdout
    assert done.stdout.endswith("--no-install-recommends gcc-arm-none-eabi qemu-system-arm\n")


def test_nothing_is_installed_when_all_is_there(bare_machine):
    done = bare_machine("apt-get", "cc", "c++", "python3", "arm-none-eabi-gcc", "qemu-system-arm")
    assert (done.returncode, done.stdout) == (0, "")


def test_without_apt_it_says_what_to_install(bare_machine):
    done = bare_machine("cc", "c++")
    assert done.returncode == 3
    assert "gcc-arm-none-eabi python3-dev python3-venv qemu-system-arm" in done.stderr
