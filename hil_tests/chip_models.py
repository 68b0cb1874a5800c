"""Chips that QEMU lacks, on CPU emulators, with the registers that the firmware uses.

The models follow the vendors' manuals and headers. An access to any other register is an error.
"""

import ctypes
import os
import select
import struct
import threading
import tty
from collections import deque
from contextlib import contextmanager, suppress

import unicorn
from esptool.bin_image import LoadFirmwareImage
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel
from unicorn import arm_const


class Wire:
    """A chip's end of a pseudo-terminal."""

    def __init__(self):
        self.near, self.far = os.openpty()
        tty.setraw(self.far)
        os.set_blocking(self.near, False)
        self.device = os.ttyname(self.far)
        self.waiting = deque()
        self.unplugged = False

    def listen(self, patience):
        if not self.waiting and select.select([self.near], [], [], patience)[0]:
            self.waiting.extend(os.read(self.near, 4096))
        return len(self.waiting)

    def send(self, *data):
        with suppress(BlockingIOError):  # What nobody reads is lost.
            os.write(self.near, bytes(data))


@contextmanager
def powered(chip):
    """Run the chip in a thread, and yield the serial device that leads to it."""
    wire, failures = Wire(), []

    def run():
        try:
            chip.run(wire)
        except Exception as failure:
            failures.append(failure)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield wire.device
    finally:
        wire.unplugged = True
        thread.join(10)
        os.close(wire.near)
        os.close(wire.far)
        if failures:
            raise failures[0]


class Registers:
    """Memory-mapped registers on Unicorn. A subclass gives their values at reset."""

    AT_RESET = ()

    def attach(self, cpu, *regions):
        self.cpu, self.values = cpu, dict(self.AT_RESET)
        for start, size in regions:
            cpu.mmio_map(start, size, self._read, start, self._write, start)

    def _read(self, cpu, offset, size, start):
        assert size == 4 and start + offset in self.values, f"read of {start + offset:#x}"
        return self.read(start + offset)

    def _write(self, cpu, offset, size, value, start):
        assert size == 4 and start + offset in self.values, f"write to {start + offset:#x}"
        self.write(start + offset, value)

    def field(self, address, low, bits):
        return self.values[address] >> low & (1 << bits) - 1


class Esp32c3(Registers):
    """The ROM's loader, the RAM under both its addresses, watchdogs, system timer and UART0."""

    FIFO, INT_RAW, INT_CLR, CLKDIV, STATUS, CLK_CONF = (
        0x6000_0000 + offset for offset in (0, 4, 0x10, 0x14, 0x1C, 0x78)
    )
    RTC_WDT, SUPER_WDT, TIMG_WDT, SYSCLK = 0x6000_8090, 0x6000_80AC, 0x6001_F048, 0x600C_0058
    TIMER_OP, TIMER_LOW = 0x6002_3004, 0x6002_3044
    LOCKS = (
        (RTC_WDT, 0x6000_80A8, 0x50D8_3AA1),
        (SUPER_WDT, 0x6000_80B0, 0x8F1D_312A),
        (TIMG_WDT, 0x6001_F064, 0x50D8_3AA1),
    )
    AT_RESET = (
        *((lock, 0) for _, lock, _ in LOCKS),
        *((address, 0) for address in (FIFO, INT_RAW, INT_CLR, STATUS, TIMER_OP, TIMER_LOW)),
        *((RTC_WDT, 1 << 12), (SUPER_WDT, 0), (TIMG_WDT, 1 << 14), (SYSCLK, 1)),
        *((CLKDIV, 0x2B6), (CLK_CONF, 0x0370_1000)),
    )
    """Bits 12 and 14 keep the two watchdogs running during a boot from flash."""

    def __init__(self, image):
        cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
        self._ram = ctypes.create_string_buffer(b"\xa7" * 0x60000)
        for address in (0x4038_0000, 0x3FC8_0000):
            cpu.mem_map_ptr(address, 0x60000, unicorn.UC_PROT_ALL, self._ram)
        self.attach(cpu, (0x6000_0000, 0x10_0000))
        loaded = LoadFirmwareImage("esp32c3", str(image))
        for segment in loaded.segments:
            cpu.mem_write(segment.addr, segment.data)
        self._entry = loaded.entrypoint
        self._ticks = 2**32 - 40_000  # so that the counter's low word soon wraps
        self.line_seconds = []

    def run(self, wire):
        self._wire = wire
        self.cpu.emu_start(self._entry, 0)

    def read(self, address):
        if self._wire.unplugged:
            self.cpu.emu_stop()
        if address == self.STATUS:
            return min(self._wire.listen(0.0001), 128)
        return self._wire.waiting.popleft() if address == self.FIFO else self.values[address]

    def write(self, address, value):
        if any(
            address == guarded and self.values[lock] != key for guarded, lock, key in self.LOCKS
        ):
            return
        if address == self.FIFO:
            self._wire.send(value)
            if value == ord("\n"):
                self.line_seconds.append(self._ticks / 16e6)
        elif address == self.TIMER_OP and value >> 30 & 1:
            self._ticks += 160
            self.values |= {self.TIMER_OP: 1 << 29, self.TIMER_LOW: self._ticks % 2**32}
        else:
            self.values[address] = value

    @property
    def watchdogs_are_harmless(self):
        running = self.values[self.RTC_WDT] | self.values[self.TIMG_WDT] & ~(1 << 22)
        return not running and self.field(self.SUPER_WDT, 31, 1)

    @property
    def baud(self):
        source = {3: 40e6}[self.field(self.CLK_CONF, 20, 2)]
        divisor = self.field(self.CLKDIV, 0, 12) + self.field(self.CLKDIV, 20, 4) / 16
        return source / (self.field(self.CLK_CONF, 12, 8) + 1) / divisor


class Stm32f4(Registers):
    """The clock tree, with the limits of the chip, up to the moment when USART2 is enabled."""

    CR, PLLCFGR, CFGR, AHB1ENR, APB1ENR = (0x4002_3800 + at for at in (0, 4, 8, 0x30, 0x40))
    FLASH_ACR, BRR, CR1, CPACR = 0x4002_3C00, 0x4000_4408, 0x4000_440C, 0xE000_ED88
    MODER, PUPDR, AFRL = 0x4002_0000, 0x4002_000C, 0x4002_0020
    AT_RESET = (
        *((CR, 0x83), (PLLCFGR, 0x2400_3010), (MODER, 0xA800_0000), (PUPDR, 0x6400_0000)),
        *((address, 0) for address in (CFGR, AHB1ENR, APB1ENR, FLASH_ACR, BRR, CR1, AFRL, CPACR)),
    )

    def __init__(self, image, most_hz, most_apb1_hz):
        cpu = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        cpu.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        cpu.mem_map(0x0800_0000, 1 << 20)
        cpu.mem_map(0x2000_0000, 1 << 17)
        cpu.mem_write(0x0800_0000, image.read_bytes())
        self.attach(cpu, (0x4000_0000, 0x3_0000), (0xE000_E000, 0x1000))
        self._limits, self._polls = (most_hz, most_apb1_hz), 0
        stack, entry = struct.unpack_from("<II", image.read_bytes())
        cpu.reg_write(arm_const.UC_ARM_REG_SP, stack)
        cpu.emu_start(entry, 0, count=100_000)

    def read(self, address):
        """The PLL locks, and the clock switches, only after some waiting."""
        self._polls += 1
        if self._polls > 20 and address == self.CR and self.field(self.CR, 24, 1):
            self.values[self.CR] |= 1 << 25
        if self._polls > 20 and address == self.CFGR:
            self.values[self.CFGR] |= self.field(self.CFGR, 0, 2) << 2
            self._check_limits()
        return self.values[address]

    def write(self, address, value):
        self._polls = 0
        if address == self.PLLCFGR:
            assert not self.field(self.CR, 24, 1), "the PLL is set up while it runs"
            assert value >> 29 == 1, "a reserved bit was changed"
        elif address == self.CFGR and value & 3:
            assert value & 3 == 2 and self.field(self.CR, 25, 1), "switched before the PLL locked"
        elif address in (self.BRR, self.CR1):
            assert self.field(self.APB1ENR, 17, 1), "USART2 has no clock"
        elif address in (self.MODER, self.PUPDR, self.AFRL):
            assert self.field(self.AHB1ENR, 0, 1), "GPIOA has no clock"
        self.values[address] = value
        if address == self.CR1:
            self.cpu.emu_stop()

    @property
    def clock_hz(self):
        if self.field(self.CFGR, 2, 2) == 0:
            return 16e6
        assert not self.field(self.PLLCFGR, 22, 1), "the crystal was never started"
        pll_input = 16e6 / self.field(self.PLLCFGR, 0, 6)
        vco = pll_input * self.field(self.PLLCFGR, 6, 9)
        assert 1e6 <= pll_input <= 2e6 and 192e6 <= vco <= 432e6
        assert vco / self.field(self.PLLCFGR, 24, 4) <= 48e6
        return vco / (2 + 2 * self.field(self.PLLCFGR, 16, 2))

    def _bus_hz(self, low_bit):
        return self.clock_hz / 2 ** max(0, self.field(self.CFGR, low_bit, 3) - 3)

    def _check_limits(self):
        most_hz, most_apb1_hz = self._limits
        assert self.clock_hz <= min(most_hz, 30e6 * (1 + self.field(self.FLASH_ACR, 0, 3)))
        assert self._bus_hz(10) <= most_apb1_hz and self._bus_hz(13) <= 2 * most_apb1_hz

    @property
    def baud(self):
        assert self.field(self.CR1, 13, 1), "USART2 was never enabled"
        return self._bus_hz(10) / self.values[self.BRR]


class Pico:
    """rp2040py's RP2040, started from its reset vector: the real ROM checks the boot block."""

    def __init__(self, uf2):
        self._simulator = Simulator()
        self.chip = self._simulator.rp2040
        self.chip.load_bootrom(BOOTROM_B1)
        self.chip.logger = ConsoleLogger(LogLevel.ERROR)
        load_uf2(uf2, self.chip)
        self.line_seconds = []

    @property
    def baud(self):
        """The emulator takes the clock to be 125 MHz, whatever the PLL is told."""
        return self.chip.uart[0].baud_rate

    def run(self, wire):
        chip, uart = self.chip, self.chip.uart[0]

        def send(byte):
            wire.send(byte)
            if byte == ord("\n"):
                self.line_seconds.append(chip.clock.nanos / 1e9)

        uart.on_byte = send
        while not wire.unplugged:
            while uart.enabled and not uart.rx_fifo.full and wire.listen(0):
                uart.feed_byte(wire.waiting.popleft())
            chip.clock.tick(8 * sum(chip.core.execute_instruction() for _ in range(500)))


class Optiboot:
    """The Uno's bootloader, which speaks the first version of the STK500 protocol."""

    _ARGUMENT_BYTES = ((b"A", 1), (b"B", 20), (b"E", 5), (b"U", 2), (b"V", 4), (b"d", 3), (b"t", 3))

    def __init__(self):
        self.flash = bytearray(b"\xff" * 0x7E00)

    def run(self, wire):
        def take(count):
            data = bytearray()
            while len(data) < count and not wire.unplugged:
                if wire.listen(0.01):
                    data.append(wire.waiting.popleft())
            return bytes(data)

        address = 0
        while order := take(1):
            arguments, answer = take(dict(self._ARGUMENT_BYTES).get(order, 0)), b""
            page = slice(address, address + int.from_bytes(arguments[:2], "big"))
            if order == b"U":
                address = 2 * int.from_bytes(arguments, "little")
            elif order == b"d":
                self.flash[page] = take(page.stop - page.start)
            else:
                fixed = {b"A": b"\x04", b"V": b"\x00", b"u": b"\x1e\x95\x0f"}
                answer = self.flash[page] if order == b"t" else fixed.get(order, b"")
            assert take(1) == b" "
            wire.send(0x14, *answer, 0x10)
