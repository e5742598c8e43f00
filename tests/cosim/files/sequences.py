import os
import signal

import cocotb
from cocotb.triggers import FallingEdge, Timer


async def drive(dut, link):
    link.play("played", [i * 50e-9 for i in range(200)], [i % 7 for i in range(200)])
    await Timer(1234567, "ps")
    dut.out.value = 1
    dut.bus.value = 0b001
    await Timer(1, "us")
    link.record("probed", await link.voltage("rc"))
    await Timer(4, "us")
    link.set("played", link.arguments["level"] * link.params["vdd"])
    # A pulse of a quarter of the edge time.
    dut.bus.value = 0b011
    await Timer(2500, "ps")
    dut.bus.value = 0b001


async def _log(signal, link, name):
    while True:
        await signal.value_change
        if link.time > 0:
            link.record(name, signal.value)


async def watch(dut, link):
    cocotb.start_soon(_log(dut.level_i, link, "level"))
    cocotb.start_soon(_log(dut.loop_i, link, "loop"))
    dut.enable_i.value = 1
    # Edges and probes at odd times cut ngspice's look-ahead short.
    for index in range(1, 40):
        await Timer(237_123, "ps")
        link.record("probed", await link.voltage("sine"))
        dut.out.value = index % 2


async def clocked(dut, link):
    for enable in (1, 1, 1, 1, 0, 0, 0, 0, 1):
        dut.enable_i.value = enable
        await Timer(750, "ns")
        link.record("known", dut.pair_i.value.is_resolvable)
        link.record("taken", dut.taken.value)
        await FallingEdge(dut.clk_i)


async def goes_unknown(dut, link):
    await Timer(3, "us")
    dut.bus.value = link.arguments["bits"]


async def asserts(dut, link):
    await Timer(2, "us")
    assert dut.out.value == 1, "out is low"


async def asserts_in_a_task(dut, link):
    cocotb.start_soon(asserts(dut, link))


async def waits(dut, link):
    await dut.out.value_change


async def spins(dut, link):
    link.arguments["pid"].write_text(str(os.getpid()))
    await Timer(1, "us")
    dut.spin.value = 1


async def dies(dut, link):
    await link.voltage("rc")
    os.kill(os.getpid(), signal.SIGKILL)


async def loses_ngspice(dut, link):
    link.arguments["pid"].write_text(str(os.getpid()))
    await link.voltage("rc")
    os.kill(os.getppid(), signal.SIGKILL)


async def plays_the_past(dut, link):
    await Timer(1, "us")
    link.play("played", [0.5e-6], [1])


async def watch_level(dut, link):
    cocotb.start_soon(_log(dut.level_i, link, "level"))


async def reads_signs(dut, link):
    await Timer(1, "ns")
    link.record("residue", dut.residue.value)
    link.record("handle", dut.residue)
    link.record("nibble", dut.residue.value[7:4])
    link.record("plain", dut.plain.value)
    link.record("word", dut.words[1].value)
    link.record("net", dut.g[0].nets[1].value)
    link.record("count", dut.count.value)
