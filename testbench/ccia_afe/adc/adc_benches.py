"""The benches that drive the ADC's logic pins, in PySpice."""

from adc_model import BITS
from adc_sequence import CLOCK, EDGE
from PySpice.Spice.Netlist import Circuit


def _fixture(title: str) -> Circuit:
    """The ADC with its supplies. A bench drives the differential `vin` and the logic pins."""
    bench = Circuit(title)
    bench.parameter("vdd", 3.3)
    for node, volts in {"supply": "{vdd}", "reference": "{vdd}", "common": "{vdd/2}"}.items():
        bench.V(node, node, 0, volts)
    bench.VCVS("inp", "driven", "common", "vin", 0, 0.5)
    bench.VCVS("inn", "inn", "common", "vin", 0, -0.5)
    bench.V("input", "driven", "inp", 0)

    code = [f"d{bit}" for bit in reversed(range(BITS))]
    pins = ["inp", "inn", "sample", "compare", *code, "decision", "reference", "supply", 0]
    bench.X("adc", "sar_adc", *pins)
    bench.VCVS("residue", "residue", 0, "xadc.topn", "xadc.topp", 1)

    # The default gmin would leak more from the top plates than their junctions do.
    # The trapezoidal rule rings after each switching, by tenths of an LSB.
    bench.raw_spice += ".options gmin=1e-15 method=gear\n"
    return bench


def probe() -> Circuit:
    bench = _fixture(
        "ADC under open-loop control; adc_extract.py adds the sources and the transient"
    )
    bench.raw_spice += ".save v(residue) v(decision) i(vinput)\n"
    return bench


def comparator() -> Circuit:
    """The comparator alone, strobed as in a conversion."""
    bench = Circuit("The ADC's comparator")
    bench.parameter("vdd", 3.3)
    bench.V("supply", "supply", 0, "{vdd}")
    bench.V("common", "common", 0, "{vdd/2}")
    bench.V("in", "vin", 0, "1m")
    bench.VCVS("inp", "inp", "common", "vin", 0, 0.5)
    bench.VCVS("inn", "inn", "common", "vin", 0, -0.5)
    bench.V("strobe", "strobe", 0, f"pulse(0 {{vdd}} 0 {EDGE} {EDGE} {CLOCK - EDGE} {2 * CLOCK})")
    bench.X("comparator", "sar_comparator", "inp", "inn", "strobe", "decision", "supply", 0)
    # With mismatch it may decide either way.
    bench.B("parted", "parted", 0, v="v(xcomparator.outp,xcomparator.outn)**2")
    bench.raw_spice += ".options gmin=1e-15\n"
    return bench


def conversions() -> Circuit:
    bench = _fixture("ADC under its Verilog controller: twelve conversions at 1 kS/s")
    # Energy is metered on a capacitor, 1 V a nanojoule: the integrator keeps charge exactly, which
    # a sum over the time points of such narrow current spikes does not.
    for source in ("supply", "reference"):
        bench.CCCS(source, "energy", 0, f"v{source}", "{vdd}")
    bench.C("energy", "energy", 0, 1e-9)
    bench.raw_spice += ".ic v(energy)=0\n"

    # With the default, ngspice can step over the latch's regeneration and invert a close decision.
    bench.raw_spice += ".options chgtol=1e-15\n"
    bench.raw_spice += ".save v(energy) v(residue) v(decision)\n.tran 4u 12.5m 0 50u\n"
    return bench
