import numpy as np
import pyedflib
import pytest
import wfdb

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import read_recording
from afeflow._biopotential.record.readers.selection import Selection

RAMP = np.arange(1000) - 500  # counts, at 100 S/s


def read(path, **options):
    recording = read_recording(path, Selection(**options))
    return recording, recording.volts.read(0, len(recording.volts))


@pytest.fixture
def record(tmp_path):
    """A WFDB record of two signals, 16-bit and interleaved, written without wfdb."""

    def write(gains=("200/mV", "2(10)/uV"), first=RAMP, length=" 1000"):
        np.stack([first, -RAMP], axis=1).astype("<i2").tofile(tmp_path / "r.dat")
        lines = [f"r.dat 16 {g} 16 0 0 0 0 {n}" for g, n in zip(gains, ("II", "Cz"), strict=True)]
        (tmp_path / "r.hea").write_text("\n".join([f"r 2 100{length}", *lines, ""]))
        return tmp_path / "r.hea"

    return write


@pytest.mark.parametrize("name", ["r", "r.hea", "r.dat"])
def test_wfdb_by_any_of_its_names(record, name):
    recording, volts = read(record().with_name(name))
    assert (recording.channel, recording.volts.rate) == ("II", 100)
    assert volts == pytest.approx(RAMP / 200e3)


@pytest.mark.parametrize("length", [" 1000", ""])
def test_wfdb_channel_span_baseline_and_unit(record, length):
    recording, volts = read(record(length=length), channel="cz", start=2.0, duration=3.0)
    assert recording.start == 2
    assert volts == pytest.approx((-RAMP[200:500] - 10) / 2e6)


def test_uncalibrated_wfdb_is_asked_about(record):
    path = record(gains=("0", "200/mmHg"))
    with pytest.raises(InputError, match=r"II is uncalibrated.*--unit"):
        read(path)
    with pytest.raises(InputError, match='"mmHg", not a voltage'):
        read(path, channel="2")
    assert read(path, unit=3e-6)[1] == pytest.approx(RAMP * 3e-6)


def test_wfdb_gap_is_named_and_can_be_avoided(record):
    path = record(first=np.where(np.arange(1000) == 420, -32768, RAMP))
    with pytest.raises(InputError, match=r"sample 420 is marked invalid at 4.200 s"):
        read(path)
    assert len(read(path, start=4.3)[1]) == 570


def test_cut_off_wfdb_is_named_and_its_start_can_be_played(record):
    path = record()
    path.with_suffix(".dat").write_bytes(path.with_suffix(".dat").read_bytes()[:2503])
    with pytest.raises(InputError, match=r"r.dat: cut off at 6.250 s of the 10 s"):
        read(path)
    assert read(path, duration=6.25)[1] == pytest.approx(RAMP[:625] / 200e3)


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("", "not a WFDB header"),
        ("r 2 100 1000\nr.dat 16 200 16 0 0 0 0 II\n", "promises 2 signals, and 1 follow"),
        ("r 1 100 1000\nother.dat 16 200\n", "other.dat is missing"),
        ("r 1 100 1000\nr.dat 17 200\n", "cannot be read"),
        ("r/2 1 100 1000\nr_1 500\nr_2 500\n", "segments.*r_1.hea"),
    ],
)
def test_bad_wfdb_headers(record, header, message):
    path = record()
    path.write_text(header)
    with pytest.raises(InputError, match=message):
        read(path)


def test_wfdb_signal_with_several_samples_a_frame(tmp_path):
    RAMP.astype("<i2").tofile(tmp_path / "m.dat")
    (tmp_path / "m.hea").write_text("m 1 25 250\nm.dat 16x4 200/mV 16 0 0 0 0 II\n")
    recording, volts = read(tmp_path / "m.hea", start=0.03, duration=1.0)
    assert recording.volts.rate == 100
    assert volts == pytest.approx(RAMP[3:103] / 200e3)


@pytest.fixture
def edf(tmp_path):
    path = tmp_path / "électrodes 1.edf"
    limits = {
        "physical_min": -1000,
        "physical_max": 1000,
        "digital_min": -1000,
        "digital_max": 1000,
    }
    with pyedflib.EdfWriter(str(path), 2) as writer:
        writer.setSignalHeaders(
            [
                {"label": "Cz..", "dimension": "uV", "sample_frequency": 100, **limits},
                {"label": "Aux", "dimension": "", "sample_frequency": 50, **limits},
            ]
        )
        writer.writeSamples([RAMP.astype(np.int32), RAMP[:500].astype(np.int32)], digital=True)
    return path


def test_edf_channel_span_and_unit(edf):
    recording, volts = read(edf, channel="CZ", start=1.5, duration=2.0)
    assert (recording.channel, recording.volts.rate) == ("Cz", 100)
    assert volts == pytest.approx(RAMP[150:350] * 1e-6)


def test_edf_without_a_unit_is_asked_about(edf):
    with pytest.raises(InputError, match=r"Aux has no unit.*--unit"):
        read(edf, channel="Aux")
    recording, volts = read(edf, channel="Aux", unit=1e-3)
    assert recording.volts.rate == 50
    assert volts == pytest.approx(RAMP[:500] * 1e-3)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda raw: raw[:-1], "cut off at 9 s, in data record 10 of the 10"),
        (lambda raw: raw[:300], "header is cut off"),
        (lambda raw: b"time,ECG\n" * 100, "not an EDF file"),
        (lambda raw: raw[:236] + b"-1      " + raw[244:], "never closed it.*10 s"),
        (lambda raw: raw[:168] + b"yesterda" + raw[176:], "(?i)startdate"),
        (
            lambda raw: raw.replace(b"EDF+C", b"EDF+D").replace(b"+4\x14\x14", b"+7\x14\x14"),
            "gap from 4 s to 7 s",
        ),
    ],
)
def test_damaged_edf(edf, damage, message, capfd):
    edf.write_bytes(damage(edf.read_bytes()))
    with pytest.raises(InputError, match=message):
        read(edf)
    assert capfd.readouterr().out == ""


def test_csv_options_are_refused_elsewhere(edf):
    with pytest.raises(InputError, match="--rate is for CSV"):
        read(edf, rate=500)


def test_physionet_recordings(shared):
    folder = shared / "recordings"
    recording, volts = read(folder / "100.dat", channel="V5", start=181.0, duration=200.0)
    whole = wfdb.rdrecord(str(folder / "100")).p_signal[:, 1]
    assert volts == pytest.approx(whole[181 * 360 : 381 * 360] / 1e3)
    with pytest.raises(InputError, match="uncalibrated"):
        read(folder / "bw.hea")
    recording, volts = read(folder / "S001R01.edf", channel="Oz")
    assert (recording.volts.rate, len(volts)) == (160, 9760)
    assert 10e-6 < volts.std() < 100e-6
