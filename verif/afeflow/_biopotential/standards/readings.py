"""Read each test's figure from its simulations. All figures are referred to the input.

A reading of transients gets a small-signal run first, which calibrates it, and returns the worst
of the rest.
"""

from math import log, pi, sqrt

import numpy as np

from afeflow._base.data import Data
from afeflow._base.wave import Array, Wave
from afeflow.measures import at, band_rms, maximum, mean, minimum, peak_to_peak, window

# Less gain than this is leakage through a saturated or miswired amplifier.
_LEAST_GAIN = 0.01
_SATURATED = 0.1  # of the gain with no offset
_PULSE_TAIL_S = 20e-3  # after a pulse, left to the low-pass filter
_PULSE_BOX_S = 10e-3  # the baseline is averaged over this, which takes out chopper ripple


def noise(run: Data) -> float:
    """The mean peak-to-peak value of a record of Gaussian noise, by Rice's formula."""
    low, high = _param(run, "low"), _param(run, "high")
    density = run.wave("output_density")
    if "param.test_adc_step" in run:
        quantisation = _param(run, "adc_step") ** 2 / 6 / _param(run, "adc_rate")
        density = (density**2 + quantisation) ** 0.5
    sigma = band_rms(density, low, high)
    if sigma == 0:
        raise ValueError("nothing in the front end or the electrodes makes noise at the output")
    crossings_per_s = band_rms(density * Wave(density.x, density.x), low, high) / sigma
    level = sqrt(2 * log(max(crossings_per_s * _param(run, "duration"), 2)))
    return 2 * sigma * (level + np.euler_gamma / level) / _gain(run)


def interference(calibration: Data, *runs: Data) -> float:
    return max(_split_off_tone(run)[1] for run in runs) / _gain(calibration)


def rejection(calibration: Data, *runs: Data) -> float:
    """In dB against the fixture's unloaded output, which is half its source."""
    unloaded_vpp = _param(runs[0], "source") * sqrt(2)
    return 20 * float(np.log10(unloaded_vpp / max(interference(calibration, *runs), 1e-15)))


def common_mode_tone(calibration: Data, *runs: Data) -> float:
    expected = _param(runs[0], "tone") * _gain(calibration, _param(runs[0], "frequency") / 2)
    return min(_split_off_tone(run)[0] for run in runs) / expected


def loss(*pairs: Data) -> float:
    """Runs come in pairs: without the network, then with it."""
    return max(1 - abs(ratio) for ratio in _loaded_over_direct(pairs))


def impedance(*pairs: Data) -> float:
    run = pairs[1]
    admittance = 1 / _param(run, "r_p") + 2j * pi * _param(run, "reference") * _param(run, "c_p")
    loading = max(abs(1 / ratio - 1) if ratio else np.inf for ratio in _loaded_over_direct(pairs))
    return float(1 / abs(admittance) / max(loading, 1e-12))


def gain_kept(*pairs: Data) -> float:
    return min(_kept_under_offset(pairs))


def range_error(calibration: Data, *runs: Data) -> float:
    expected = 2 * _param(runs[0], "amplitude") * _gain(calibration)
    period = 1 / _param(runs[0], "frequency")
    return max(abs(peak_to_peak(_last(run, period)) / expected - 1) for run in runs)


def lowest_response(run: Data) -> float:
    return minimum(_relative_gain(run))


def highest_response(run: Data) -> float:
    return maximum(_relative_gain(run))


def pulse_offset(calibration: Data, *runs: Data) -> float:
    return max(float(np.abs(_after_pulse(run)).max()) for run in runs) / _gain(calibration)


def pulse_slope(calibration: Data, *runs: Data) -> float:
    steepest = max(float(np.abs(np.diff(_after_pulse(run))).max()) for run in runs)
    return steepest / _PULSE_BOX_S / _gain(calibration)


def pulse_height(calibration: Data, *runs: Data) -> float:
    heights = (maximum(_from_baseline(run) / _param(run, "amplitude")) for run in runs)
    return min(heights) / _gain(calibration)


def recovered_baseline(calibration: Data, *runs: Data) -> float:
    """Averaged over each period of the tone, which takes the tone out."""
    start, period = _recovered_at(runs[0]), 1 / _param(runs[0], "frequency")
    worst = max(float(np.abs(_means(_from_baseline(run), start, period)).max()) for run in runs)
    return worst / _gain(calibration)


def recovered_tone(calibration: Data, *runs: Data) -> float:
    frequency, start = _param(runs[0], "frequency"), _recovered_at(runs[0])
    watched = (window(_output(run), start, start + 2 / frequency) for run in runs)
    weakest = min(_fit_tone(wave, frequency)[0] for wave in watched)
    return weakest / _param(runs[0], "tone") / _gain(calibration, frequency)


def patient_current(*runs: Data) -> float:
    leads = ("p", "n", "neutral")
    return max(abs(run.number(f"i(vlead_{lead})")) for run in runs for lead in leads)


def sample_rate(run: Data) -> float:
    return _param(run, "adc_rate")


def sample_step(run: Data) -> float:
    return _param(run, "adc_step") / _gain(run)


def _param(run: Data, name: str) -> float:
    return run.number(f"param.test_{name}")


def _complex_gain(run: Data, frequency: float) -> complex:
    gain = run.wave("gain")
    return complex(gain.y[0] if len(gain) == 1 else at(gain, frequency))


def _gain(run: Data, frequency: float | None = None) -> float:
    frequency = frequency or _param(run, "reference")
    gain = abs(_complex_gain(run, frequency))
    if gain < _LEAST_GAIN:
        raise ValueError(
            f"the front end's gain is {gain:.2g} at {frequency:g} Hz, so nothing can be referred "
            "to its input. Check its pins, its supply and body_voltage."
        )
    return gain


def _relative_gain(run: Data) -> Wave:
    return window(abs(run.wave("gain")), _param(run, "low"), _param(run, "high")) / _gain(run)


def _kept_under_offset(pairs: tuple[Data, ...]) -> list[float]:
    """Each pair's gain without the network, against that of the same lead with no offset."""
    frequency, direct = _param(pairs[0], "reference"), pairs[::2]
    plain = {_param(run, "share_p"): _gain(run) for run in direct if not _param(run, "offset")}
    return [abs(_complex_gain(run, frequency)) / plain[_param(run, "share_p")] for run in direct]


def _loaded_over_direct(pairs: tuple[Data, ...]) -> list[complex]:
    """Where an offset saturates the front end the ratio means nothing, and `gain_kept` fails."""
    frequency = _param(pairs[0], "reference")
    each = zip(pairs[::2], pairs[1::2], _kept_under_offset(pairs), strict=True)
    return [
        _complex_gain(loaded, frequency) / _complex_gain(direct, frequency)
        for direct, loaded, kept in each
        if kept > _SATURATED
    ]


def _output(run: Data) -> Wave:
    """The output as far as the ADC, if there is one, can see it."""
    out = run.wave("out")
    if "param.test_adc_step" not in run:
        return out
    return Wave(out.x, np.clip(out.y, _param(run, "adc_low"), _param(run, "adc_high")))


def _last(run: Data, duration: float) -> Wave:
    out = _output(run)
    return window(out, out.x[-1] - duration)


def _from_baseline(run: Data) -> Wave:
    out = _output(run)
    return out - mean(window(out, out.x[0], _param(run, "start")))


def _means(wave: Wave, start: float, length: float) -> Array:
    starts = start + length * np.arange(int((wave.x[-1] - start) / length + 1e-6))
    return np.array([mean(window(wave, each, min(each + length, wave.x[-1]))) for each in starts])


def _after_pulse(run: Data) -> Array:
    start = _param(run, "start") + _param(run, "width") + _PULSE_TAIL_S
    return _means(_from_baseline(run), start, _PULSE_BOX_S)


def _recovered_at(run: Data) -> float:
    return _param(run, "start") + _param(run, "after")


def _split_off_tone(run: Data) -> tuple[float, float]:
    tone_hz = _param(run, "frequency") / 2
    return _fit_tone(_last(run, 1 / tone_hz), tone_hz)


def _fit_tone(wave: Wave, frequency: float) -> tuple[float, float]:
    """Return a tone's amplitude, and the peak-to-peak value of all but it and a steady drift."""
    angle = 2 * pi * frequency * (wave.x - wave.x[0])
    # Mains and its harmonics are fitted too, or the drift would take a share of them.
    orders = np.array([1, *range(2, 16, 2)])
    sines = [shape(order * angle) for order in orders for shape in (np.sin, np.cos)]
    terms = np.column_stack([np.ones_like(angle), angle, *sines])
    weight = np.sqrt(np.gradient(wave.x))
    fit = np.linalg.lstsq(terms * weight[:, None], wave.y * weight, rcond=None)[0]
    return float(np.hypot(fit[2], fit[3])), float(np.ptp(wave.y - terms[:, :4] @ fit[:4]))
