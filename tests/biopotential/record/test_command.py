import json
import sys

import numpy as np
import pyedflib
import pytest

from afeflow._biopotential.record import check
from afeflow._commands.cli.main import main
from afeflow._verify.run.executors import Call


@pytest.fixture
def record(tmp_path, monkeypatch, capsys, designs, heartbeat):
    """Runs `afeflow record` on 2.5 s of ECG in a scratch folder; gives its status and text."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("AFEFLOW_CACHE", str(tmp_path.parent / "record-cache"))
    monkeypatch.setattr(check, "_UNCLOCKED_STRETCH", 1.0)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    rows = "".join(f"{t:.3f};{1e3 * heartbeat(t):.4f}\n" for t in np.arange(875) / 250)
    (tmp_path / "ecg.csv").write_text(f"t (s);ECG (mV)\n{rows}".replace(".", ","), "utf-16")
    text = (designs / "amplifier.yaml").read_text()
    text = text.replace("amplifier.cir", json.dumps(str(designs / "amplifier.cir")))
    (tmp_path / "plain.yaml").write_text(text)
    (tmp_path / "adc.yaml").write_text(text + "  adc: {bits: 10, range: [0, 5], rate: 500}\n")

    def record(*options, design="plain.yaml", file="ecg.csv"):
        arguments = [design, str(file), "--start", "0:01", "--out", "out", *options]
        monkeypatch.setattr(sys, "argv", ["afeflow", "record", *arguments])
        with pytest.raises(SystemExit) as exit_:
            main()
        return exit_.value.code, "".join(capsys.readouterr())

    return record


def test_csv_and_edf_hold_the_same_samples_and_name_the_engine(record, tmp_path, monkeypatch):
    status, text = record("--engine", "model", design="adc.yaml")
    assert status == 0
    assert "fast model" in text
    assert "3 of 3 kept" in text
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert (summary["engine"], summary["start"], summary["output_rate"]) == ("model", 1, 500)
    assert 1 <= summary["checks"][0]["start"] <= 2.5
    assert (tmp_path / "out/plot.png").read_bytes().startswith(b"\x89PNG")
    times, volts, referred, recorded, codes = np.loadtxt(
        tmp_path / "out/output.csv", delimiter=",", skiprows=1, unpack=True
    )
    assert times == pytest.approx(1 + np.arange(1250) / 500)
    assert volts == pytest.approx((codes + 0.5) * 5 / 1024)
    assert referred == pytest.approx((volts - 2.5) / 0.4983, abs=2e-3)
    assert times[recorded.argmax()] % 0.8 == pytest.approx(0.4, abs=3e-3)

    monkeypatch.setattr(Call, "of", lambda _: pytest.fail("the second run should be cached"))
    assert record("--engine", "model", "--format", "edf", design="adc.yaml")[0] == 0
    with pyedflib.EdfReader(str(tmp_path / "out/output.edf")) as edf:
        assert list(edf.readSignal(0, 0, 1250, digital=True) + 512) == list(codes)
        assert edf.readSignal(0, 0, 1250) == pytest.approx(volts, abs=2e-6)
        assert edf.readSignal(1, 0, 1250) == pytest.approx(referred * 1e3, abs=0.02)
        assert edf.getSampleFrequency(0) == 500
        assert edf.getRecordingAdditional().strip() == "fast_model"
        assert list(edf.readAnnotations()[0]) == [2.5]


def test_a_file_of_the_users_is_never_overwritten(record, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/output.csv").write_text("mine")
    status, text = record()
    assert status == 2
    assert "did not write this file" in text
    assert [file.read_text() for file in (tmp_path / "out").iterdir()] == ["mine"]


def test_a_refused_model_writes_nothing(record, tmp_path):
    status, text = record("--setting", "hot_and_slow", "--engine", "model")
    assert status == 3
    assert "does not hold" in text
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--offset", "300"], "Millivolts need mV"),
        (["--offset", "3 Hz"], "the unit here is V"),
        (["--duration", "5m"], "milliseconds or minutes"),
        (["--duration", "1min"], "ends at 3.5 s, but the span reaches 61 s"),
        (["--duration", "0"], "--duration"),
        (["--tolerance", "5"], "percentage with %"),
        (["--unit", "200"], "not a voltage"),
        (["--mains", "230"], "outside 15 to 100"),
        (["--imbalance", "nan"], "not a number"),
        (["--wander-file", "nothing.edf"], "no such file"),
    ],
)
def test_bad_options(record, options, message):
    status, text = record(*options)
    assert status == 2
    assert message in text


def test_record_100_with_recorded_wander(record, shared, tmp_path):
    folder = shared / "recordings"
    options = ["--duration", "5min", "--wander-file", str(folder / "bw")]
    status, text = record(*options, file=folder / "100")
    assert status == 2
    assert "uncalibrated" in text
    assert record(*options, "--wander", "1mV", file=folder / "100")[0] == 0

    import wfdb

    marks = wfdb.rdann(str(folder / "100"), "atr", sampfrom=360 + 54, sampto=301 * 360 - 54)
    beats = json.loads((tmp_path / "out/summary.json").read_text())["beats"]
    assert beats["found"] == beats["kept"] == sum(symbol != "+" for symbol in marks.symbol)
