import numpy as np
import pytest

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import read_recording
from afeflow._biopotential.record.readers.selection import Selection

RAMP = np.arange(200) - 50  # counts, at 100 S/s


@pytest.fixture
def read(tmp_path):
    """Segments of 2 s. Signal II is RAMP in each, with another gain, unit or place."""
    segments = {
        "a": {"II": ("200/mV", RAMP), "V": ("200/mV", -RAMP)},
        "b": {"II": ("4(10)/µV", RAMP), "V": ("200/mV", -RAMP)},
        "swapped": {"V": ("200/mV", -RAMP), "II": ("50/mV", RAMP)},
        "lone": {"V": ("200/mV", -RAMP)},
        "holed": {"II": ("200/mV", np.where(RAMP == 0, -32768, RAMP))},
    }
    for name, signals in segments.items():
        counts = np.stack([each for _, each in signals.values()], axis=1)
        counts.astype("<i2").tofile(tmp_path / f"{name}.dat")
        lines = [f"{name}.dat 16 {gain} 16 0 0 0 0 {n}\n" for n, (gain, _) in signals.items()]
        text = f"{name} {len(signals)} 100 200\n{''.join(lines)}"
        (tmp_path / f"{name}.hea").write_text(text, encoding="utf-8")
    (tmp_path / "layout.hea").write_text(
        "layout 2 100 0\n~ 0 1/mV 16 0 0 0 0 II\n~ 0 1/mV 16 0 0 0 0 V\n"
    )

    def read(*names, frames=200, fs=100, **options):
        lines = "".join(f"{name} {0 if name == 'layout' else frames}\n" for name in names)
        total = frames * (len(names) - names.count("layout"))
        (tmp_path / "r.hea").write_text(f"r/{len(names)} 2 {fs} {total}\n{lines}")
        volts = read_recording(tmp_path / "r.hea", Selection(**options)).volts
        assert volts.rate == 100
        return volts.read(0, len(volts))

    return read


def test_fixed_layout_with_a_gain_and_unit_for_each_segment(read):
    whole = np.concatenate([RAMP / 200e3, (RAMP - 10) / 4e6])
    assert read("a", "b") == pytest.approx(whole)
    assert read("a", "b", start=1.5, duration=1.0) == pytest.approx(whole[150:250])


def test_variable_layout_finds_the_channel_by_name(read):
    assert read("layout", "a", "swapped") == pytest.approx(np.r_[RAMP / 200e3, RAMP / 50e3])
    assert read("layout", "lone", "a", channel="V") == pytest.approx(np.tile(-RAMP / 200e3, 2))


@pytest.mark.parametrize(
    ("middle", "message"),
    [
        ("~", "there is a gap from 2 s to 4 s"),
        ("lone", "segment lone lacks channel II from 2 s to 4 s"),
        ("holed", r"sample 250 is marked invalid at 2\.500 s"),
        ("lost", r"segment lost\.hea is missing"),
        ("r", "cannot have segments"),
    ],
)
def test_a_bad_segment_stops_only_a_span_that_touches_it(read, middle, message):
    names = ("layout", "a", middle, "swapped")
    with pytest.raises(InputError, match=message):
        read(*names, start=1.0, duration=2.0)
    assert read(*names, duration=2.0) == pytest.approx(RAMP / 200e3)
    assert read(*names, start=4.0) == pytest.approx(RAMP / 50e3)


def test_headers_that_disagree(read):
    with pytest.raises(InputError, match=r"200 samples at 100 a second.*promises 150"):
        read("a", "b", frames=150)
    with pytest.raises(InputError, match=r"100 frames a second, and r\.hea has 250"):
        read("a", "b", fs=250)
