"""The host in the chain test: sets the chip up over SPI, plays an ECG and reads the codes."""

from typing import Any

import numpy as np
from cocotb.triggers import FallingEdge, RisingEdge, Timer
from sleepecg.utils import get_toy_ecg
from spi_host import CODE_MASK, Control, Register, SpiHost, Status

from afeflow.cosim import Link

SAMPLE_PERIOD = 1e-3


async def ecg(dut: Any, link: Link) -> None:
    """Records `ecg`, the input in V, and each `code` at the instant it was sampled."""
    _play_ecg(link)
    host = SpiHost(dut)
    dut.rst_ni.value = 0
    await Timer(1, "us")
    dut.rst_ni.value = 1

    gain1, gain2, cutoff = (round(link.params[name]) for name in ("gain1", "gain2", "cutoff"))
    await host.write(Register.GAIN, gain2 << 2 | gain1)
    await host.write(Register.CUTOFF, cutoff)
    await host.write(Register.CONTROL, Control.RRL | Control.DSL | Control.ADC)

    while link.time < link.stop_time - 1.5 * SAMPLE_PERIOD:
        await FallingEdge(dut.sample_o)
        instant = link.time
        await RisingEdge(dut.ready_o)
        word = await host.read(Register.DATA)
        assert word & ~CODE_MASK == Status.READY, f"DATA is {word:#06x}: stale, or a code was lost"
        link.record("code", word & CODE_MASK, instant)


def _play_ecg(link: Link) -> None:
    millivolts, rate = get_toy_ecg()
    millivolts = millivolts[round(link.params["skipped"] * rate) :]
    start = link.params["ecg_start"]
    count = int((link.stop_time - start) * rate) + 2
    times = np.concatenate([[0], start + np.arange(count) / rate])
    # From its first value on, so that the amplifiers start in their steady state.
    volts = np.concatenate([[0], 1e-3 * (millivolts[:count] - millivolts[0])])
    link.play("ecg", times, volts)
    for time, value in zip(times, volts, strict=True):
        link.record("ecg", value, time)
