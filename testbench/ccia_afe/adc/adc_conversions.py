"""cocotb test: real conversions at the inputs where a wrong fast model would show."""

from typing import Any

from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer

from afeflow.cosim import Link

MIDSCALE = 2048
# In LSB above -vref. A quarter LSB either side of the three major carries and of a carry over the
# bridge, both ends, and the codes in which every bit alternates. Each is far from the one before,
# so that any memory of the last sample shows too.
INPUTS_LSB = [
    *(0x400 - 0.25, 0xC00 + 0.25, 0x800 - 0.25, 0x002 + 0.25, 0xFFE - 0.25, 0x800 + 0.25),
    *(0x510 - 0.25, 0xC00 - 0.25, 0x400 + 0.25, 0xAAA + 0.25, 0x510 + 0.25, 0xD55 - 0.25),
]
CLOCKS_A_SAMPLE = 256


async def convert_carries(dut: Any, link: Link) -> None:
    """Record each `input` and its `code`, at the time the conversion starts."""
    dut.start_i.value = 0
    dut.rst_ni.value = 0
    await Timer(1, "us")
    dut.rst_ni.value = 1
    for position in INPUTS_LSB:
        volts = link.params["vdd"] * (position / MIDSCALE - 1)
        await ClockCycles(dut.clk_i, 8)
        link.play("vin", [link.time + 200e-6], [volts])
        await ClockCycles(dut.clk_i, CLOCKS_A_SAMPLE - 8 - 25)
        dut.start_i.value = 1
        await RisingEdge(dut.busy_o)
        dut.start_i.value = 0
        start = link.time
        await RisingEdge(dut.valid_o)
        await FallingEdge(dut.clk_i)
        link.record("input", volts, start)
        link.record("code", dut.data_o.value, start)
