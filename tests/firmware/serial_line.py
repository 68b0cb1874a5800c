"""An emulated board's UART on a pseudo-terminal, through a cable that can be made to fail."""

import os
import random
import re
import select
import threading
import tty
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from exactree.firmware.boards import board_named
from exactree.firmware.link.emulator import loading, machine_command, uart_on_stdio
from exactree.support.host import running


@dataclass
class Cable:
    """Drops and changes bytes in both directions, each with the given chance."""

    drop: float = 0.0
    corrupt: float = 0.0
    cut_after: float = float("inf")
    device: str = ""
    carried: int = 0
    dropped: int = 0
    corrupted: int = 0

    def carry(self, data, chance):
        arrived = bytearray()
        for byte in data:
            self.carried += 1
            luck = chance.random()
            if luck < self.drop or self.carried > self.cut_after:
                self.dropped += 1
            elif luck < self.drop + self.corrupt:
                self.corrupted += 1
                arrived.append(byte ^ chance.randrange(1, 256))
            else:
                arrived.append(byte)
        return bytes(arrived)


@contextmanager
def attached(board_name, program=None, cable=None, arguments=()):
    """Run the program as a real board would, with no semihosting, and yield the cable to it."""
    board, cable = board_named(board_name), cable or Cable()
    command = [
        *machine_command(board),
        *(loading(board, str(program)) if program else ()),
        *uart_on_stdio(board),
        *arguments,
    ]
    near, far = os.openpty()
    tty.setraw(far)
    os.set_blocking(near, False)
    cable.device = os.ttyname(far)
    stop = threading.Event()
    try:
        with running(command) as qemu:
            routes = {near: qemu.stdin.fileno(), qemu.stdout.fileno(): near}
            pump = threading.Thread(target=_pump, args=(routes, cable, stop))
            pump.start()
            try:
                yield cable
            finally:
                stop.set()
                pump.join()
    finally:
        os.close(near)
        os.close(far)


@contextmanager
def blank_board(name, folder):
    """QEMU with nothing in flash, halted, with its gdb stub on loopback."""
    monitor = folder / "monitor"
    stub = ["-S", "-gdb", "tcp:127.0.0.1:0", "-qmp", f"pipe:{monitor}"]
    for end in (".in", ".out"):
        os.mkfifo(monitor.with_suffix(end))
    with attached(name, arguments=stub) as cable:
        # The system has chosen a free port, and QEMU's monitor tells which.
        questions = '{"execute": "qmp_capabilities"} {"execute": "query-chardev"}\n'
        monitor.with_suffix(".in").write_text(questions)
        with monitor.with_suffix(".out").open() as answers:
            found = (re.search(r"127\.0\.0\.1:\d+", line) for line in answers)
            yield next(filter(None, found))[0], cable.device


def _pump(routes, cable, stop):
    chances = {source: random.Random(seed) for seed, source in enumerate(routes)}
    while not stop.is_set():
        for source in select.select(list(routes), [], [], 0.05)[0]:
            data = os.read(source, 4096)
            if not data:
                return
            with suppress(BlockingIOError):  # As on a wire, what nobody reads is lost.
                os.write(routes[source], cable.carry(data, chances[source]))
