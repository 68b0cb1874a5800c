"""Run commands as a user would, with this Python's programs first on PATH."""

import os
import shutil
import subprocess
import sys
import sysconfig

EXACTREE = [sys.executable, "-m", "exactree"]


def environment(**more):
    """Without the settings of the user's own PlatformIO, or of a `make` that runs the tests."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PLATFORMIO_", "MAKE"))}
    return kept | {"PATH": sysconfig.get_path("scripts") + os.pathsep + kept["PATH"]} | more


def command(*words, cwd=None, status=0, **variables):
    """The finished command, which must have this exit status and show no traceback."""
    done = subprocess.run(
        list(map(str, words)),
        cwd=cwd,
        env=environment(**variables),
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def cli(*arguments, **settings):
    return command(*EXACTREE, *arguments, **settings)


def stand_in(folder, name, script):
    """A PATH on which `name` is this shell script, with the real program in $real."""
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(f"#!/bin/sh\nreal='{shutil.which(name)}'\n{script}\n")
    (folder / name).chmod(0o755)
    return str(folder) + os.pathsep + environment()["PATH"]


def copy_of(folder, destination):
    """A generated folder, with nothing built or replayed yet."""
    return shutil.copytree(folder, destination, ignore=shutil.ignore_patterns(".pio", "replayed"))
