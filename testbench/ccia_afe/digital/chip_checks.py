"""cocotb tests of ccia_digital, through its pins alone."""

from itertools import pairwise, product
from types import SimpleNamespace
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge, Timer
from rtl_setup import CLOCK_PS, power_up, reset
from spi_host import WRITE, Control, Register, SpiHost, Status

CHIP_ID = 0xAFE1
AFTER_RESET = {"gain1": 0, "gain2": 0, "cutoff": 9, "rrl_en": 1, "dsl_en": 1}
SAMPLE_CLOCKS = 256
# The pins pass two synchronising flip-flops and an edge detector.
LATENCY_CLOCKS = 4


def controls(dut: Any) -> dict[str, int]:
    return {name: int(getattr(dut, f"{name}_o").value) for name in AFTER_RESET}


async def set_up(dut: Any, frequency: float = 40e3) -> SpiHost:
    host = SpiHost(dut, frequency)
    dut.decision_i.value = 0
    await power_up(dut)
    return host


async def settled_controls(dut: Any) -> dict[str, int]:
    await ClockCycles(dut.clk_i, LATENCY_CLOCKS)
    return controls(dut)


async def comparator(dut: Any, levels: list[int]) -> None:
    """Convert each level in turn."""
    for level in levels:
        for _ in range(12):
            await RisingEdge(dut.compare_o)
            dut.decision_i.value = level >= int(dut.dac_o.value)


async def log_edges(trigger: Any, clocks: list[float]) -> None:
    while True:
        await trigger
        clocks.append(get_sim_time("ps") / CLOCK_PS)


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def state_after_reset(dut: Any) -> None:
    host = await set_up(dut)
    for register in (Register.GAIN, Register.CUTOFF, Register.CONTROL):
        await host.write(register, 0xFFF6)
    await RisingEdge(dut.ready_o)
    await reset(dut)
    assert controls(dut) == AFTER_RESET
    assert [await host.read(register) for register in Register] == [CHIP_ID, 0, 9, 3, 0]
    assert (dut.sample_o.value, dut.ready_o.value) == (1, 0), "the ADC is off"


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def registers_set_the_analog_controls(dut: Any) -> None:
    host = await set_up(dut)
    expected = dict(AFTER_RESET)
    for value in range(16):
        for register, mask, fields in (
            (Register.GAIN, 15, {"gain1": value & 3, "gain2": value >> 2}),
            (Register.CUTOFF, 15, {"cutoff": value}),
            (Register.CONTROL, 7, {"rrl_en": value & 1, "dsl_en": value >> 1 & 1}),
        ):
            await host.write(register, 0xFFF0 | value)
            expected.update(fields)
            assert await settled_controls(dut) == expected
            assert await host.read(register) == value & mask


@cocotb.test(timeout_time=30, timeout_unit="ms")
async def other_addresses_ignore_writes(dut: Any) -> None:
    host = await set_up(dut)
    # Each of these is one address bit away from a control register.
    for address in (Register.ID, 0x05, 0x06, 0x09, 0x12, 0x23, 0x41, Register.DATA):
        await host.write(address, 0xFFF6)
        assert await host.read(address) == (CHIP_ID if address == Register.ID else 0)
        assert controls(dut) == AFTER_RESET


@cocotb.test(timeout_time=30, timeout_unit="ms")
async def frames_of_the_wrong_length(dut: Any) -> None:
    host = await set_up(dut)
    frame = WRITE | Register.CUTOFF << 16 | 0x0006
    for bits in range(24):
        await host.transfer(frame >> (24 - bits), bits)
        assert await settled_controls(dut) == AFTER_RESET, f"after {bits} bits"
    # A second command follows at once, and then where a five-bit counter would wrap.
    for bits in (48, 56):
        await host.transfer(frame << (bits - 24) | WRITE | Register.GAIN << 16 | 0xFFFF, bits)
    assert await settled_controls(dut) == {**AFTER_RESET, "cutoff": 6}


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def frame_that_began_before_a_reset_is_dropped(dut: Any) -> None:
    host = await set_up(dut)
    tail = cocotb.start_soon(host.transfer(WRITE | Register.GAIN << 16 | 0xF, 25))
    await FallingEdge(dut.sclk_i)
    await reset(dut)
    await tail
    assert await settled_controls(dut) == AFTER_RESET


@cocotb.test(timeout_time=100, timeout_unit="ms")
@cocotb.parametrize(frequency=[3e3, 256e3 / 6])
async def slow_and_fastest_spi_clock(dut: Any, frequency: float) -> None:
    host = await set_up(dut, frequency)
    for offset in range(1, 8 if frequency > 1e4 else 2):
        await RisingEdge(dut.clk_i)
        await Timer(offset * CLOCK_PS // 8, "ps")
        await host.write(Register.CUTOFF, offset)
        assert await host.read(Register.ID) == CHIP_ID
        assert await host.read(Register.CUTOFF) == offset


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def miso_is_driven_only_while_selected(dut: Any) -> None:
    host = await set_up(dut)
    assert dut.miso_oe_o.value == 0
    frame = cocotb.start_soon(host.transfer(WRITE | Register.ID << 16 | 0xFFFF))
    await RisingEdge(dut.sclk_i)
    assert dut.miso_oe_o.value == 1
    assert await frame == 0


class _Lanes:
    """miso_o as lane 1 of the quad bus that cocotbext-qspi expects."""

    def __init__(self, miso: Any) -> None:
        self._miso = miso

    @property
    def value(self) -> str:
        return f"{self._miso.value}Z"


@cocotb.test(timeout_time=20, timeout_unit="ms")
async def independent_spi_driver(dut: Any) -> None:
    """Someone else's idea of mode 0, with a clock that runs on between frames."""
    from cocotbext.qspi import QspiBus, QspiMaster

    await set_up(dut)
    Clock(dut.sclk_i, 30, "us").start()
    bus = QspiBus(dut.sclk_i, dut.cs_ni, _Lanes(dut.miso_o), dut.mosi_i, SimpleNamespace())
    master = QspiMaster(bus)

    async def frame(sent: list[int], answer_bytes: int) -> bytes:
        await master.start()
        for byte in sent:
            await master.send_byte(byte)
        answer = bytes(await master.recv_bytes(answer_bytes))
        await master.stop()
        return answer

    assert await frame([Register.ID], 2) == b"\xaf\xe1"
    await frame([0x80 | Register.GAIN, 0x00, 0x0D], 0)
    await frame([0x80 | Register.CUTOFF, 0x00, 0x02], 0)
    assert await frame([Register.GAIN], 2) == b"\x00\x0d"
    assert controls(dut) == {**AFTER_RESET, "gain1": 1, "gain2": 3, "cutoff": 2}
    cocotb.start_soon(comparator(dut, [0x9A7]))
    await frame([0x80 | Register.CONTROL, 0x00, Control.ADC], 0)
    await RisingEdge(dut.ready_o)
    assert await frame([Register.DATA], 2) == b"\x89\xa7"


@cocotb.test(timeout_time=30, timeout_unit="ms")
async def data_and_its_flags(dut: Any) -> None:
    host = await set_up(dut)
    levels = [*(1 << bit for bit in range(12)), 0xFFF, 0x123, 0xEDC]
    cocotb.start_soon(comparator(dut, levels))
    await host.write(Register.CONTROL, Control.ADC)
    for level in levels[:-2]:
        await RisingEdge(dut.ready_o)
        assert await host.read(Register.DATA) == Status.READY | level
        assert dut.ready_o.value == 0
    await ClockCycles(dut.sample_o, 2)
    await host.write(Register.CONTROL, 0)
    assert await host.read(Register.DATA) == Status.READY | Status.OVERRUN | levels[-1]
    assert await host.read(Register.DATA) == levels[-1]


@cocotb.test(timeout_time=100, timeout_unit="ms")
async def read_as_a_code_arrives_neither_tears_nor_loses_it(dut: Any) -> None:
    host = await set_up(dut)
    await host.write(Register.CONTROL, Control.ADC)
    old, new, firsts = 0x555, 0xAAA, set()
    for old_was_read, delay in product((False, True), range(-3, 4)):
        await RisingEdge(dut.sample_o)
        cocotb.start_soon(comparator(dut, [old, new]))
        await RisingEdge(dut.sample_o)
        if old_was_read:
            cocotb.start_soon(host.read(Register.DATA))
        # The register is copied about 54 clocks into a frame.
        await ClockCycles(dut.clk_i, SAMPLE_CLOCKS - 54 + delay)
        first, second = await host.read(Register.DATA), await host.read(Register.DATA)
        if first & 0xFFF == old:
            assert (bool(first & Status.READY), second) == (not old_was_read, Status.READY | new)
        else:
            overrun = 0 if old_was_read else Status.OVERRUN
            assert (first, second) == (Status.READY | overrun | new, new)
        firsts.add(first & 0xFFF)
    assert firsts == {old, new}, "the sweep missed the instant at which the code changes"


@cocotb.test(timeout_time=10, timeout_unit="ms")
async def samples_fall_midway_between_chopper_edges(dut: Any) -> None:
    host = await set_up(dut)
    half_period = 2 ** int(dut.ChopLog2.value) / 2
    chops: list[float] = []
    samples: list[float] = []
    cocotb.start_soon(log_edges(dut.chop_o.value_change, chops))
    cocotb.start_soon(log_edges(FallingEdge(dut.sample_o), samples))
    await host.write(Register.CONTROL, Control.ADC)
    await ClockCycles(dut.sample_o, 5)
    await dut.chop_o.value_change
    await FallingEdge(dut.clk_i)
    assert {round(b - a, 6) for a, b in pairwise(chops)} == {half_period}
    assert [round(b - a, 6) for a, b in pairwise(samples)] == [SAMPLE_CLOCKS] * 4
    for sample in samples:
        assert round(min(abs(sample - chop) for chop in chops), 6) == half_period / 2
