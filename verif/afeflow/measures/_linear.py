"""What a linear circuit would make of a waveform."""

import numpy as np

from afeflow._base.wave import Wave, derived
from afeflow.measures._arguments import curve, linear
from afeflow.measures._grid import doubt_extreme
from afeflow.measures._integrals import mean_square

# The record is padded to at least this many times its length, for the response to die away in.
_PADDING = 8
_MOST_POINTS = 1 << 23
_NEGLIGIBLE = 0.01
_AS_MADE = {"formula": None, "is_samples": False, "record": None, "is_logarithmic": False}


def filtered(wave: Wave, response: Wave) -> Wave:
    """The change in output that `wave` causes through a complex frequency response.

    The circuit starts settled on the wave's first value, and the wave is straight between its
    points. The sweep must reach down to an eighth of 1 / duration, and up past the wave's content.
    """
    wave, response = curve(wave), linear(response)
    if not np.iscomplexobj(response.y) or response.x[0] <= 0:
        raise ValueError("the response must be complex, over frequencies above 0")
    duration = wave.x[-1] - wave.x[0]
    count = int(np.ceil(8 * duration * response.x[-1])) + 1
    if not 1 < count <= _MOST_POINTS // _PADDING:
        raise ValueError(f"{duration:g} s up to {response.x[-1]:g} Hz takes {count} points")
    time = np.linspace(wave.x[0], wave.x[-1], count)
    resolved = min(int((count - 1) / duration / response.x[0]), _MOST_POINTS // _PADDING)
    size = max(_PADDING * (count - 1), resolved)
    change = np.interp(time, wave.x, wave.y) - wave.y[0]
    # A jump to the padding would ring back into the record, since the band is limited.
    fade = change[-1] * (1 + np.cos(np.linspace(0, np.pi, count))) / 2
    spectrum = np.fft.rfft(np.concatenate([change, fade]), size)
    frequency = np.fft.rfftfreq(size, time[1] - time[0])
    if response.x[0] > frequency[1] * 1.001:
        raise ValueError(f"the response must start at {frequency[1]:.3g} Hz or below")
    beyond = frequency > response.x[-1]
    is_fast = np.linalg.norm(spectrum[beyond]) > 5 * _NEGLIGIBLE * np.linalg.norm(spectrum)
    # A pulse that falls between two of the even steps never reaches the spectrum.
    whole = Wave(wave.x, wave.y - wave.y[0])
    missed = mean_square(whole - Wave(time, change))
    if is_fast or missed > (10 * _NEGLIGIBLE) ** 2 * mean_square(whole):
        raise ValueError(f"the wave has content above the response's {response.x[-1]:g} Hz")
    doubt_extreme(abs(response), 1, float(np.abs(response.y).max()))

    where, known = np.log(np.maximum(frequency, response.x[0])), np.log(response.x)
    magnitude = np.exp(np.interp(where, known, np.log(np.abs(response.y) + 1e-300)))
    angle = np.interp(where, known, np.unwrap(np.angle(response.y)))
    output = np.fft.irfft(np.where(beyond, 0, spectrum * magnitude * np.exp(1j * angle)), size)
    if np.abs(output[-size // 8 : -size // 16]).max() > _NEGLIGIBLE * np.abs(output).max():
        raise ValueError("the response dies away too slowly: start its sweep lower")
    return derived(wave, time, output[:count], **_AS_MADE)
