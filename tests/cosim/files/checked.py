import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def before(dut):
    await Timer(1, "us")


@cocotb.test()
async def during(dut):
    await Timer(2, "us")


@cocotb.test()
async def after(dut):
    await Timer(1, "us")
