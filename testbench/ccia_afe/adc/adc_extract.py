"""Extract the ADC's fast model from ngspice, and run every code and a sine through it.

Everything is read near a residue of zero, where the comparator decides. A bit's full step would
also measure the voltage-dependent capacitance on the top plates, which a decision never sees.
"""

from dataclasses import replace

import numpy as np
from adc_benches import comparator
from adc_model import BITS, CODES, SarModel, weight_errors
from adc_sequence import CLOCK, MIDSCALE, PERIOD, Sequence, trial_codes

from afeflow import Bench, SimulationError, Wave
from afeflow.measures import integral, window

# A carry into each bit, spread over the range so that together they trace the sampling curve.
CARRIES = [0x003, 0x100, 0x2A0, 0x400, 0x558, 0x6C0, 0x800, 0x954, 0xA80, 0xC10, 0xE00, 0xFFE]
# These trials swing the top plates far enough to lose charge, so they are always played.
WIDE_TRIALS = 3
INPUT_RAMP = 0.2 * PERIOD
TRIP_RESOLUTION_LSB = 1 / 16
# At its defaults ngspice can step over the latch's regeneration and invert a close decision.
LATCH_OPTIONS = ".options chgtol=1e-15 trtol=2"
# Few transistors move at a time. To leave the others out moves a level by up to 0.01 LSB, where
# the time steps leave up to 0.04 LSB. A looser chgtol is quicker, but doubles the INL when hot.
CARRY_OPTIONS = ".options bypass=1"

# Volts between the latch's outputs. By then what the latch itself adds no longer counts.
DECIDED = 0.1

# The frequency is no simple fraction of the sample rate, so no phase of the sine comes twice.
SINE_DBFS, SINE_HZ, SINE_SAMPLES = -0.2, 47.3137, 16384
BOLTZMANN, ZERO_CELSIUS = 1.380649e-23, 273.15
YIELD_SAMPLES = 2000
MATCHINGS = [0.03, 0.05, 0.075, 0.1, 0.15]


def extract(bench: Bench) -> dict[str, float | Wave]:
    """Return the model's parameters and what it predicts. Voltages are input-referred."""
    vdd = float(bench.params["vdd"])
    lsb = 2 * vdd / CODES
    model, capacitance = _probe_carries(bench, vdd)
    trip = _find_trip(bench, model, vdd)
    model = replace(model, trip=trip)

    kt = BOLTZMANN * (ZERO_CELSIUS + float(bench.params.get("temp", 27)))
    # Each side holds a noise charge of sqrt(kT C), with C all that is on its top plate.
    sampling_noise = np.sqrt(2 * kt / (capacitance * model.attenuation))
    comparator_noise = _comparator_noise(bench) / model.attenuation
    time = np.arange(SINE_SAMPLES) * PERIOD
    sine = vdd * 10 ** (SINE_DBFS / 20) * np.sin(2 * np.pi * SINE_HZ * time)
    rng = np.random.default_rng(0)
    codes = model.convert(sine, sampling_noise, comparator_noise, rng)

    errors = weight_errors(1e-6 / bench.params["sar_unit_side"] / 2**0.5, YIELD_SAMPLES, rng)
    return {
        "lsb": lsb,
        "weights": Wave(np.arange(BITS), model.weights / model.attenuation / lsb),
        "comparator_offset": trip / model.attenuation,
        "input_capacitance": capacitance,
        "sampling_noise": sampling_noise,
        "comparator_noise": comparator_noise,
        "transitions": model.transitions(),
        "sine_codes": Wave(time, codes),
        "linear_share": model.linear_share(errors * float(bench.params["mim_matching"])),
        "share_by_matching": Wave(
            100 * np.array(MATCHINGS), [model.linear_share(errors * each) for each in MATCHINGS]
        ),
    }


def _at(wave: Wave, time: float) -> float:
    return float(np.interp(time, wave.x, wave.y))


def _probe_carries(bench: Bench, vdd: float) -> tuple[SarModel, float]:
    """Sample each carry's level; read the residue when that code and the one below are tried."""
    inputs = vdd * (np.array(CARRIES) / MIDSCALE - 1)
    sequence = Sequence(vdd, vin=0)
    strobes = []
    for index, (code, level) in enumerate(zip(CARRIES, inputs, strict=True)):
        start = (index + 1) * PERIOD
        sequence.move("vin", start - PERIOD / 2, level, INPUT_RAMP)
        sequence.logic("sample", start, False)
        trials = trial_codes(code - 1)
        for slot, trial in enumerate(trials):
            if slot < WIDE_TRIALS or trial in (code - 1, code):
                sequence.code(start + 2 * slot * CLOCK, trial)
        strobes.append([start + (2 * trials.index(each) + 1) * CLOCK for each in (code - 1, code)])
        end = start + 2 * BITS * CLOCK
        sequence.code(end, MIDSCALE)
        sequence.logic("sample", end, True)
    data = bench.run(extra="\n".join([sequence.cards(stop=end), CARRY_OPTIONS]))
    residue = data.v("residue")
    below, at_code = np.interp(np.transpose(strobes), residue.x, residue.y)
    model = SarModel.from_carries(CARRIES, Wave(inputs, at_code), below - at_code)

    charge = integral(window(data.i("vinput"), 0, PERIOD / 2 + 2 * INPUT_RAMP))
    return model, float(charge / (inputs[0] / 2))


def _find_trip(bench: Bench, model: SarModel, vdd: float) -> float:
    """Bisect on real decisions. Return the residue that trips them."""
    resolution = TRIP_RESOLUTION_LSB * 2 * vdd / CODES
    bracket: dict[bool, tuple[float, float]] = {}  # the nearest input and residue of each decision
    vin, stride = model.trial_levels()[MIDSCALE] - resolution / 2, resolution
    while abs(vin) <= 2 * vdd:
        sequence = Sequence(vdd, vin)
        sequence.logic("sample", CLOCK, False)
        sequence.logic("compare", 2 * CLOCK, True)
        data = bench.run(extra="\n".join([sequence.cards(stop=3 * CLOCK), LATCH_OPTIONS]))
        decision = _at(data.v("decision"), 3 * CLOCK) / vdd
        if 0.1 < decision < 0.9:
            raise SimulationError(f"the comparator gave no logic level at an input of {vin:.3g} V")
        bracket[decision > 0.5] = vin, _at(data.v("residue"), 2 * CLOCK)
        if len(bracket) == 1:
            vin += -stride if decision > 0.5 else stride
            stride *= 4
        elif bracket[True][0] - bracket[False][0] > 1.01 * resolution:
            vin = (bracket[True][0] + bracket[False][0]) / 2
        else:
            return (bracket[True][1] + bracket[False][1]) / 2
    raise SimulationError("the comparator gives the same decision for every input")


def _comparator_noise(bench: Bench) -> float:
    """Return the rms noise of one decision: stated for a model, simulated for transistors."""
    if "sar_comparator_noise" in bench.params:
        return float(bench.params["sar_comparator_noise"])
    settings = {
        "period": 2 * CLOCK,
        "output": "v(xcomparator.outp,xcomparator.outn)",
        "inputs": ["vin"],
        "freq": 1,  # from which its 1/f noise counts
        "noise": True,
        "waves": False,
        "sample_when": f"v(parted)={DECIDED**2:g} rising",
    }
    return bench.periodic(settings, extra=comparator(), alone=True).number("sampled_input_rms")
