"""A run needs none of the modules and calls that Windows lacks."""

import sys

from tests.firmware.commands import command

WITHOUT_POSIX = """
import os, select, selectors, subprocess, sys

for module in ("fcntl", "termios", "resource", "pwd", "grp"):
    sys.modules[module] = None
del select.poll, selectors.PollSelector, os.killpg, os.sched_getaffinity

from exactree.support import host
host.IS_POSIX = False

def no_shell_and_no_group(start):
    def started(self, command, **settings):
        assert command[0] != "/bin/sh" and settings.get("process_group") is None
        start(self, command, **settings)
    return started

subprocess.Popen.__init__ = no_shell_and_no_group(subprocess.Popen.__init__)

import exactree
print(exactree.run("t.csv", "out")["boards"]["host"]["replayed"])
"""


def test_run_replays_on_the_host_without_posix(tmp_path):
    (tmp_path / "t.csv").write_text("x,u\n0,0\n1,0\n2,1\n")
    assert command(sys.executable, "-c", WITHOUT_POSIX, cwd=tmp_path).stdout == "3\n"
