"""QEMU's command line for a board."""

from exactree.firmware.boards import Family, Machine, Microcontroller
from exactree.support.tools import require_tool

_EMULATOR_MARK = 0x554D4551  # as in src/bare_metal.c
_MARK_FROM_END = 8  # as in the linker scripts
_TICKS_PER_INSTRUCTION = 8  # at least; enough to round every count right


def machine_command(board: Microcontroller) -> list[str]:
    """QEMU for this board, with no program, window, monitor or network."""
    quiet = ["-nodefaults", "-no-user-config", "-display", "none", "-nic", "none"]
    return [require_tool(board.emulator), *board.machine.arguments, *quiet]


def loading(board: Microcontroller, program: str) -> list[str]:
    """Arguments that start a program. A Cortex-M takes its entry point from the vectors."""
    if board.core.family is Family.CORTEX_M:
        return ["-kernel", program]
    if board.core.family is Family.AVR:
        return ["-bios", program]
    return ["-device", f"loader,file={program},cpu-num=0"]


def uart_on_stdio(board: Microcontroller) -> list[str]:
    """Arguments that join the firmware's serial port to QEMU's standard input and output."""
    unused = ["-serial", "null"] * board.machine.uart
    return [*unused, "-chardev", "stdio,id=uart,signal=off", "-serial", "chardev:uart"]


def replay_command(board: Microcontroller, program: str, counting: bool) -> list[str]:
    """QEMU with the replay server on its standard input and output."""
    if board.core.family is Family.AVR:
        return [*machine_command(board), *loading(board, program), *uart_on_stdio(board)]
    memory = board.machine.memory or board.memory
    mark = memory.ram + memory.ram_kib * 1024 - _MARK_FROM_END
    return [
        *machine_command(board),
        *loading(board, program),
        *("-device", f"loader,addr={mark:#x},data={_EMULATOR_MARK:#x},data-len=4"),
        *("-semihosting-config", "enable=on,target=native"),
        *(("-icount", f"shift={_shift(board.machine)},sleep=off") if counting else ()),
    ]


def _shift(machine: Machine) -> int:
    """An instruction takes 2**shift ns: short, so that the timer is slow to wrap."""
    nanoseconds = -(-_TICKS_PER_INSTRUCTION * 10**9 // machine.timer_hz)
    return (nanoseconds - 1).bit_length()
