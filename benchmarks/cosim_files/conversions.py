"""The same conversions for either bridge."""

from collections.abc import Callable
from typing import Any

from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

VDD = 3.3
CLOCK = 256e3
TRACKING_CLOCKS = 7
CLOCKS_EACH = TRACKING_CLOCKS + 25


def codes_in(count: int) -> list[int]:
    return [(index * 1597 + 700) % 4096 for index in range(count)]


def duration(count: int) -> float:
    return (count * CLOCKS_EACH + 4) / CLOCK


async def convert(dut: Any, count: int, set_input: Callable[[float], None]) -> list[int]:
    dut.rst_ni.value, dut.start_i.value = 0, 0
    await Timer(1, "us")
    dut.rst_ni.value = 1
    codes = []
    for code in codes_in(count):
        set_input(VDD * ((code + 0.5) / 2048 - 1))
        await ClockCycles(dut.clk_i, TRACKING_CLOCKS, FallingEdge)
        dut.start_i.value = 1
        await FallingEdge(dut.clk_i)
        dut.start_i.value = 0
        await RisingEdge(dut.valid_o)
        await FallingEdge(dut.clk_i)
        codes.append(int(dut.data_o.value))
    return codes


async def with_afeflow(dut: Any, link: Any) -> None:
    for code in await convert(dut, link.arguments["count"], lambda volts: link.set("vin", volts)):
        link.record("code", code)
