"""The host's end of the SPI port, and the register map."""

from enum import IntEnum, IntFlag
from typing import Any

from cocotb.triggers import Timer

FRAME_BITS = 24
WRITE = 1 << 23
CODE_MASK = 0xFFF


class Register(IntEnum):
    ID = 0
    GAIN = 1
    CUTOFF = 2
    CONTROL = 3
    DATA = 4


class Control(IntFlag):
    RRL = 1
    DSL = 2
    ADC = 4


class Status(IntFlag):
    """The top bits of DATA."""

    OVERRUN = 1 << 14
    READY = 1 << 15


class SpiHost:
    """Drives sclk_i, cs_ni and mosi_i in mode 0, and reads miso_o."""

    def __init__(self, dut: Any, frequency: float = 40e3) -> None:
        self._sclk, self._select = dut.sclk_i, dut.cs_ni
        self._mosi, self._miso = dut.mosi_i, dut.miso_o
        self._half_period = Timer(round(0.5e9 / frequency), "ns")
        self._sclk.value, self._select.value, self._mosi.value = 0, 1, 0

    async def read(self, address: int) -> int:
        return await self.transfer(address << 16) & 0xFFFF

    async def write(self, address: int, value: int) -> None:
        await self.transfer(WRITE | address << 16 | value)

    async def transfer(self, word: int, bits: int = FRAME_BITS) -> int:
        """Send one frame of any length, and return what came back."""
        received = 0
        await self._half_period
        self._select.value = 0
        for bit in reversed(range(bits)):
            self._mosi.value = word >> bit & 1
            await self._half_period
            received = received << 1 | int(self._miso.value)
            self._sclk.value = 1
            await self._half_period
            self._sclk.value = 0
        await self._half_period
        self._select.value = 1
        return received
