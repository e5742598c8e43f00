"""cocotb tests of the SAR controller, in sar_harness. Inputs change on falling clock edges."""

from typing import Any

import cocotb
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from rtl_setup import power_up, reset

BITS = 12
MIDSCALE = 0x800
CONVERSION_CLOCKS = 2 * BITS

# sample, compare, dac, busy, valid
Pins = tuple[int, ...]
IDLE = (1, 0, MIDSCALE, 0, 0)


def pins(dut: Any) -> Pins:
    return tuple(int(pin.value) for pin in (dut.sample, dut.compare, dut.dac, dut.busy, dut.valid))


def expected_pins(level: int) -> list[Pins]:
    """A binary search, clock by clock, from the start to the result."""
    trace: list[Pins] = []
    for bit in reversed(range(BITS)):
        trial = level >> (bit + 1) << (bit + 1) | 1 << bit
        trace += [(0, 0, trial, 1, 0), (0, 1, trial, 1, 0)]
    return [*trace, (1, 0, MIDSCALE, 0, 1)]


async def set_up(dut: Any) -> None:
    dut.start_i.value, dut.level_i.value = 0, 0
    await power_up(dut)


async def trace(dut: Any, starts: list[int]) -> list[Pins]:
    """Give start_i one value a clock, and return the pins after each."""
    seen = []
    for start in starts:
        dut.start_i.value = start
        await FallingEdge(dut.clk_i)
        seen.append(pins(dut))
    dut.start_i.value = 0
    return seen


async def check_conversion(dut: Any, level: int) -> None:
    dut.level_i.value = level
    assert await trace(dut, [1] + [0] * (CONVERSION_CLOCKS + 1)) == [*expected_pins(level), IDLE]
    assert dut.data.value == level


@cocotb.test(timeout_time=500, timeout_unit="ms")
async def all_4096_codes(dut: Any) -> None:
    await set_up(dut)
    dut.start_i.value = 1
    # An odd multiplier visits every code, each far from the one before.
    for level in (index * 1597 % 4096 for index in range(4096)):
        dut.level_i.value = level
        await RisingEdge(dut.valid)
        await FallingEdge(dut.clk_i)
        assert dut.data.value == level, f"an input of {level:#05x} gave {dut.data.value}"


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def pins_follow_a_binary_search(dut: Any) -> None:
    await set_up(dut)
    assert await trace(dut, [0] * 30) == [IDLE] * 30
    for level in (0x000, 0xFFF, 0x7FF, 0x800, 0xA5C):
        await check_conversion(dut, level)


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def reset_in_mid_conversion(dut: Any) -> None:
    await set_up(dut)
    for clocks in range(CONVERSION_CLOCKS):
        dut.level_i.value = 0xFFF
        await trace(dut, [1] + [0] * clocks)
        dut.rst_ni.value = 0
        await Timer(1, "ns")
        assert pins(dut) == IDLE, "the reset must not wait for a clock"
        await reset(dut)
        assert await trace(dut, [0] * CONVERSION_CLOCKS) == [IDLE] * CONVERSION_CLOCKS
        assert dut.data.value == 0
        await check_conversion(dut, 0x155 + clocks)


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def back_to_back_conversions(dut: Any) -> None:
    await set_up(dut)
    for level in (0xFFF, 0x000, 0xAAA, 0x555):
        dut.level_i.value = level
        assert await trace(dut, [1] * (CONVERSION_CLOCKS + 1)) == expected_pins(level)
        assert dut.data.value == level


@cocotb.test(timeout_time=5, timeout_unit="ms")
async def start_while_busy_is_ignored(dut: Any) -> None:
    await set_up(dut)
    for clock in range(1, CONVERSION_CLOCKS + 1):
        dut.level_i.value = level = 0x9C3 + clock
        starts = [int(index in (0, clock)) for index in range(CONVERSION_CLOCKS + 3)]
        assert await trace(dut, starts) == [*expected_pins(level), IDLE, IDLE]
        assert dut.data.value == level


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def result_holds_during_the_next_conversion(dut: Any) -> None:
    await set_up(dut)
    await check_conversion(dut, 0x3C5)
    dut.level_i.value = 0xC3A
    dut.start_i.value = 1
    await ClockCycles(dut.clk_i, CONVERSION_CLOCKS, FallingEdge)
    assert dut.data.value == 0x3C5
    await FallingEdge(dut.clk_i)
    assert dut.data.value == 0xC3A
