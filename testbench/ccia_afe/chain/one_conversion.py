"""Starts the SAR controller once."""

from typing import Any

from cocotb.triggers import FallingEdge, RisingEdge

from afeflow.cosim import Link


async def convert(dut: Any, link: Link) -> None:
    """Records the `code`."""
    dut.rst_ni.value, dut.start_i.value = 0, 0
    await RisingEdge(dut.clk_i)
    await FallingEdge(dut.clk_i)
    dut.rst_ni.value, dut.start_i.value = 1, 1
    await FallingEdge(dut.clk_i)
    dut.start_i.value = 0
    await RisingEdge(dut.valid_o)
    await FallingEdge(dut.clk_i)
    link.record("code", dut.data_o.value)
