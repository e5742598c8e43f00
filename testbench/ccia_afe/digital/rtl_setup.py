"""The clock and reset that every test of the RTL starts with."""

from typing import Any

from cocotb.clock import Clock
from cocotb.triggers import FallingEdge, Timer

CLOCK_PS = 3_906_250  # 256 kHz


async def power_up(dut: Any) -> None:
    """Start the clock and release the reset. Returns on a falling edge."""
    Clock(dut.clk_i, CLOCK_PS, "ps", impl="gpi").start(start_high=True)
    await reset(dut)


async def reset(dut: Any) -> None:
    dut.rst_ni.value = 0
    await Timer(CLOCK_PS, "ps")
    await FallingEdge(dut.clk_i)
    dut.rst_ni.value = 1
