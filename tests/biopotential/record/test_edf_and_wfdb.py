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
        ("r/2 1 100 1000\nr_1 500\nr_2 500\n", "segment r_1.hea is missing"),
        ("r 1 100 1000\nr.dat 16 2,5/mV\n", "2,5/mV|not a voltage"),
    ],
)
def test_bad_wfdb_headers(record, header, message):
    path = record()
    path.write_text(header)
    with pytest.raises(InputError, match=message):
        read(path)


def test_a_gain_that_only_some_versions_of_wfdb_parse_is_never_misread(record):
    path = record(gains=("2E2/mV", "200/mV"))
    if wfdb.rdheader(str(path.with_suffix(""))).adc_gain[0] == 200:
        assert read(path)[1] == pytest.approx(RAMP / 200e3)
    else:
        with pytest.raises(InputError, match="not a gain and a unit"):
            read(path)


def test_wfdb_signal_with_several_samples_a_frame(tmp_path):
    RAMP.astype("<i2").tofile(tmp_path / "m.dat")
    (tmp_path / "m.hea").write_text("m 1 25 250\nm.dat 16x4 200/mV 16 0 0 0 0 II\n")
    recording, volts = read(tmp_path / "m.hea", start=0.03, duration=1.0)
    assert recording.volts.rate == 100
    assert volts == pytest.approx(RAMP[3:103] / 200e3)


MICRO = [("\u00b5", "utf-8"), ("\u03bc", "utf-8"), ("\u00b5", "latin-1")]


@pytest.mark.parametrize(("mu", "encoding"), MICRO)
def test_wfdb_in_microvolts(record, mu, encoding):
    path = record()
    text = f"r 2 100 1000\nr.dat 16 200/mV\nr.dat 16 2.0(0)/{mu}V 16 0 0 0 0 Dérivation\n"
    path.write_bytes(text.encode(encoding) + b"# caf\xe9\n")
    assert read(path, channel="Dérivation")[1] == pytest.approx(-RAMP / 2e6)


@pytest.mark.parametrize("start", [0, 3, 140_001])
def test_wfdb_differences_are_summed_from_the_first(tmp_path, start):
    steps = np.random.default_rng(1).integers(-128, 128, (80_000, 3), dtype=np.int8)
    steps.tofile(tmp_path / "d.dat")
    lines = ["d 2 50 80000", "d.dat 8 1/mV 8 0 0 0 0 I", "d.dat 8x2 200(5)/mV 8 0 40 0 0 II", ""]
    (tmp_path / "d.hea").write_text("\n".join(lines))
    # wfdb is right when it reads the whole record at once.
    whole = wfdb.rdrecord(str(tmp_path / "d"), smooth_frames=False).e_p_signal[1]
    volts = read(tmp_path / "d.hea", channel="II", start=start / 100)[1]
    np.testing.assert_allclose(volts, whole[start:] / 1e3, rtol=1e-12)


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
        (lambda raw: raw.replace(b"EDF+C", b"EDF+D").replace(b"+4\x14", b"xx\x14"), "record 5"),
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


@pytest.mark.parametrize(("mu", "encoding"), MICRO)
def test_edf_in_microvolts(edf, mu, encoding):
    edf.write_bytes(edf.read_bytes().replace(b"uV ", f"{mu}V".encode(encoding).ljust(3), 1))
    assert read(edf)[1] == pytest.approx(RAMP * 1e-6)


@pytest.mark.parametrize("kind", ["EDF", "EDFPLUS", "BDF", "BDFPLUS"])
def test_edf_samples_are_those_of_pyedflib(tmp_path, kind):
    path, top = tmp_path / "r.edf", 2**23 if "BDF" in kind else 2**15
    header = {"dimension": "mV", "physical_min": 3, "physical_max": -7, "sample_frequency": 100}
    header |= {"digital_min": -top, "digital_max": top - 1}
    counts = np.random.default_rng(1).integers(-top, top, (2, 1000), dtype=np.int32)
    with pyedflib.EdfWriter(str(path), 2, getattr(pyedflib, f"FILETYPE_{kind}")) as writer:
        writer.setSignalHeaders([{"label": label, **header} for label in "ab"])
        writer.writeSamples(list(counts), digital=True)
    with pyedflib.EdfReader(str(path)) as reader:
        expected = reader.readSignal(1)[123:579] / 1e3
    assert read(path, channel="b", start=1.23, duration=4.56)[1] == pytest.approx(expected)


def test_edf_plus_d_plays_wherever_it_has_no_gap(edf):
    raw = edf.read_bytes().replace(b"EDF+C", b"EDF+D")
    edf.write_bytes(raw)
    assert read(edf)[1] == pytest.approx(RAMP * 1e-6)
    for second in range(9, 3, -1):
        raw = raw.replace(b"+%d\x14\x14\0" % second, b"+%d\x14\x14" % (second + 10))
    edf.write_bytes(raw)
    assert read(edf, duration=4.0)[1] == pytest.approx(RAMP[:400] * 1e-6)
    recording, volts = read(edf, start=14.5)
    assert (recording.start, volts) == (14.5, pytest.approx(RAMP[450:] * 1e-6))
    for span in ({}, {"duration": 4.01}, {"start": 5.0, "duration": 1.0}, {"start": 13.99}):
        with pytest.raises(InputError, match="gap from 4 s to 14 s"):
            read(edf, **span)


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
