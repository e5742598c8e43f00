"""The conversions through cocotbext-ams. Its settings come from the environment."""

import os
import re
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer
from cocotbext.ams import AnalogBlock, DigitalPin, MixedSignalBridge
from cocotbext.ams._ngspice import NgspiceInterface
from cosim_files.conversions import CLOCK, VDD, codes_in, convert, duration

_load_circuit = NgspiceInterface.load_circuit


def _load_without_dc(self: Any, lines: list[str]) -> None:
    """ngspice 39 crashes on the "dc 0 external" that cocotbext-ams 0.1.0 writes."""
    _load_circuit(self, [re.sub(r" dc \S+ external$", " external", line) for line in lines])


NgspiceInterface.load_circuit = _load_without_dc


@cocotb.test()
async def conversions(dut: Any) -> None:
    count = int(os.environ["AMS_COUNT"])
    block = AnalogBlock(
        name="adc",
        spice_file=os.environ["AMS_NETLIST"],
        subcircuit="adc_rounded",
        digital_pins={
            "sample_o": DigitalPin("input", vdd=VDD),
            "compare_o": DigitalPin("input", vdd=VDD),
            "dac_o": DigitalPin("input", width=12, vdd=VDD),
            "decision_i": DigitalPin("output", vdd=VDD),
        },
        analog_inputs={"vin": 0.0},
        vdd=VDD,
        tran_step="2u",
    )
    interval = float(os.environ["AMS_INTERVAL_NS"])
    bridge = MixedSignalBridge(dut, [block], max_sync_interval_ns=interval)
    Clock(dut.clk_i, round(1e12 / CLOCK), "ps", impl="gpi").start(start_high=False)
    dut.rst_ni.value = 0
    await Timer(1, "ns")
    analog = cocotb.start_soon(bridge.start(duration(count) * 1e9))
    codes = await convert(dut, count, lambda volts: bridge.set_analog_input("adc", "vin", volts))
    await analog
    wrong = sum(abs(a - b) > 1 for a, b in zip(codes, codes_in(count), strict=True))
    assert not wrong, f"{wrong} of {count} codes are wrong, starting {codes[:4]}"
