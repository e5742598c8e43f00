import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def right(dut):
    await Timer(1, "ns")
    assert dut.bus.value == 4


@cocotb.test()
async def wrong(dut):
    await Timer(1, "ns")
    assert dut.bus.value == 5, "not five"


@cocotb.test(skip=True)
async def skipped(dut):
    pass
