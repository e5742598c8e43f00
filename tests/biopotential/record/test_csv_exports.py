"""Exports of loggers, oscilloscopes and watches, which say in their titles what the table is."""

import pytest

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import read_recording
from afeflow._biopotential.record.readers.selection import Selection

VALUES = [0.125, -0.25, 1.5, 0.0, -1.375, 0.75]
COUNTS = [512, 525, 537, 549, 560, 571]


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "ecg.csv").write_text(content, encoding="utf-8")
        recording = read_recording(tmp_path / "ecg.csv", Selection(**options))
        return recording.volts.rate, list(recording.volts.read(0, len(recording.volts)))

    return read


def rows(row, comma=False):
    """`row` formats i, t (s, at 250 S/s), v and c (counts)."""
    each = enumerate(zip(VALUES, COUNTS, strict=True))
    text = "".join(row.format(i=i, t=i / 250 - 0.7, v=v, c=c) + "\n" for i, (v, c) in each)
    return text.replace(".", ",") if comma else text


def beside(*settings):
    lefts = [*settings, *[",,"] * 6]
    return "".join(f"{a},{b}\n" for a, b in zip(lefts, rows("{t:.4f},{v},").split(), strict=False))


SCOPES = {
    "Rigol": "X,CH1,Start,Increment,\nSequence,Volt,-7.0e-01,4.0e-03,\n" + rows("{i},{v:e},"),
    "two channels": "X,CH1,CH2,Start,Increment\nSequence,VOLT,VOLT,0,4e-3\n" + rows("{i},{v},9"),
    "semicolons": "X;CH1;Start;Increment\nSequence;V;-0,7;0,004\n" + rows("{i};{v}", True),
    "tInc": "CH1V,t0 =-7.0e-01s, tInc = 4.0e-03,\n" + rows("{v:e},,"),
    "tInc, one column": "CH1(V),t0 = -0.7s, tInc = 4ms\n" + rows("{v:e}"),
    "block of its own": "Start,Increment\n-0.7,0.004\nCH1 (V)\n" + rows("{v}"),
    "keys": "Start,-0.7\nIncrement,0.004\nVertical Units,V\n" + rows("{v}"),
    "Siglent": "Record Length,Analog:6\nSample Interval,CH1:0.004\nVertical Units,CH1:V\n"
    "Vertical Scale,CH1:0.5\nHorizontal Units,s\nSource,CH1\nSecond,Value\n" + rows("{t:.4f},{v}"),
    "Tektronix": "Model,MSO54\nHorizontal Units,s\nSample Interval,4.0e-03\nRecord Length,6\n"
    "Vertical Units,V\n\nTIME,CH1\n" + rows("{t:.4e},{v}"),
    "settings at the left": beside(
        "Record Length,6.0e+00,", "Sample Interval,4.0e-03,", "Source,CH1,", "Vertical Units,V,"
    ),
}


@pytest.mark.parametrize("form", SCOPES)
def test_oscilloscopes(read, form):
    assert read(SCOPES[form]) == (250, pytest.approx(VALUES))


@pytest.mark.parametrize("delimiter", ["\t", ",", " "])
@pytest.mark.parametrize(
    "header",
    [
        '# {"dev": {"column": ["nSeq", "A2"], "sampling rate": 250, "label": ["A2"]}}\n# End\n',
        '# {"columns":["nSeq","A2"],"fs":250.0,"bits":10}\n',
        '# {\n#  "sampleRateHz": 250,\n#  "channels": [\n#   "nSeq",\n#   "A2"\n#  ]\n# }\n',
        "# {'columns': ['nSeq', 'A2'], 'sampling_rate': 250}\n",
        "# Sampling Rate (Hz):= 250.00\n# Labels:= nSeq\tA2\n",
        "% columns = nSeq, A2\n% sample_interval_ms = 4\n% heart rate = 72\n",
        "# fs=250 gain=2\n# columns: nSeq A2\n\n",
        "// sample_rate: 0.25 kHz\n// columns: nSeq,A2\n",
    ],
)
def test_loggers(read, header, delimiter):
    content = header + rows("{i}" + delimiter + "{c}")
    assert read(content, channel="A2", unit=1.0) == (250, COUNTS)


def test_a_unit_in_json_is_taken_unless_the_numbers_may_be_counts(read):
    header = '# {"fs": 250, "columns": ["n", "ecg"], "units": ["", "\\u00b5V"]}\n'
    assert read(header + rows("{i},{v}"))[1] == pytest.approx([v / 1e6 for v in VALUES])
    for units in ('"unit": "mV"', '"units": ["", "mV"]'):
        content = f'# {{"fs": 250, "columns": ["n", "ecg"], {units}, "gain": 200}}\n'
        with pytest.raises(InputError, match=r"no unit.*--unit"):
            read(content + rows("{i}\t{c}"))


@pytest.mark.parametrize(
    "content",
    [
        'Device,"Watch4,4"\nSample Rate,512.125 hertz\n\nLead,Lead I\nUnit,µV\n\n' + rows("{v}"),
        "Sample Rate,512.125 hertz\n,\nLead,Lead I\nUnit,µV\n,\n" + rows("{v},"),
        'Messrate,"512,125 Hertz"\n\nAbleitung,I\nEinheit,µV\n\n' + rows('"{v}"', True),
        "Sample Rate,512,125 hertz\n\nLead,Lead I\nUnit,µV\n\n" + rows("{v}", True),
        "Fréquence d\u2019échantillonnage;512,125\u00a0hertz\nUnité;µV\n\n" + rows("{v}", True),
    ],
)
def test_watches(read, content):
    assert read(content) == (512.125, pytest.approx([v / 1e6 for v in VALUES]))


@pytest.mark.parametrize(
    ("title", "row", "rate"),
    [
        ("Sample rate: 128.125 Hz", "{v}", 128.125),
        ("Sample rate: 1,000 Hz", "{v}", 1000),
        ("Sample rate: 1 000 Hz", "{c}", 1000),
        ("Sample rate: 512,125 Hz", "{c}", 512.125),
        ("Sample rate,250,250", "{c}", 250),
        ("Sample rate: 250 Hz, 2024-02-01", "{c}", 250),
        ("Sample rate: 2.5kSa/s", "{c}", 2500),
        ("Sample rate: 250 Hz, 12 bits", "{c}", 250),
    ],
)
def test_rates(read, title, row, rate):
    assert read(f"{title}\nECG (mV)\n{rows(row)}")[0] == rate


@pytest.mark.parametrize(
    ("title", "message"),
    [
        ("Sample rate: 128,125 Hz", ':1: "128,125 Hz" could hold a decimal mark'),
        ("Sample rate: 500,000 Hz", ':1: "500,000 Hz" could hold a decimal mark'),
        ("Sample rate,250,500", ':1: "500" gives another rate than "250"'),
        ("EEG sample rate: 256 Hz\nECG sample rate: 512 Hz", ':2: "512 Hz" gives another rate'),
        ("Sample interval: 4", ':1: "4" gives no rate'),
        ("Sample rate: 1MSa/s", ':1: "1MSa/s" gives no rate'),
        ("dt: 0.05\ntime unit: ms", ':1: "0.05" may be in ms'),
        ("Oversampling rate: 64", "no time column"),
        ("Rate: 72\nRR interval: 0.08 s\nFS: 1024", "no time column"),
    ],
)
def test_a_doubtful_rate_is_asked_for(read, title, message):
    content = f"{title}\nECG (V)\n{rows('{c}')}"
    with pytest.raises(InputError, match=f"{message}.*--rate"):
        read(content)
    assert read(content, rate=300) == (300, COUNTS)


def test_a_lost_row_shows_in_an_oscilloscopes_index(read):
    with pytest.raises(InputError, match=":6: there is a gap"):
        read(SCOPES["Rigol"].replace("3,0.000000e+00,\n", ""))


def test_an_oscilloscopes_times_must_agree_with_its_interval(read):
    with pytest.raises(InputError, match="times give 250 samples a second, not 500"):
        read(SCOPES["Tektronix"].replace("Interval,4", "Interval,2"))


def test_a_loggers_sequence_number_may_wrap_but_not_skip(read):
    lines = ["# fs: 250\n", "nSeq,ECG (V)\n", *(f"{i % 16},{i}\n" for i in range(40))]
    assert read("".join(lines)) == (250, list(range(40)))
    with pytest.raises(InputError, match=r":23: samples are lost.* from 3 to 5 at 0.080 s"):
        read("".join(lines[:22] + lines[23:]))


def test_a_watch_in_another_language_needs_only_its_rate(read):
    content = "Nazwa,A\nPróbkowanie,512 Hz\n\nJednostka,µV\n\n" + rows("{v}")
    assert read(content, rate=512)[1] == pytest.approx([v / 1e6 for v in VALUES])


def test_a_given_unit_overrides_the_titles_with_a_warning(tmp_path):
    (tmp_path / "scope.csv").write_text(SCOPES["Tektronix"])
    recording = read_recording(tmp_path / "scope.csv", Selection(unit=1e-3))
    assert recording.volts.highest == pytest.approx(1.5e-3)
    assert recording.notes == ["scope.csv: its titles say V, and --unit overrides that."]


def test_an_index_and_whole_numbers_are_not_one_column_of_decimals(read):
    assert read("sample,Volt\n" + rows("{i},{c}"), rate=250) == (250, COUNTS)


@pytest.mark.parametrize(
    ("top", "row", "line"),
    [
        ("ECG (V)\n\n", "{v}", 2),
        ('ECG (V)\n""\n', "{v}", 2),
        ("ECG\nNaN\n", "{v}", 2),
        ("I (V),II (V)\n,\n", "{v},1", 2),
        ("\n", "{v}", 1),
        ("nan\n", "{v}", 1),
        ('Unit,V\n\n""\n', "{v}", 3),
        ("ECG (V)\n\n\n\n", "{v}\n", 3),
    ],
)
def test_a_lost_first_sample_is_named_and_keeps_its_place(read, top, row, line):
    content = top + rows(row)
    with pytest.raises(InputError, match=rf":{line}: .* at 0.000 s"):
        read(content, rate=250, unit=1.0)
    assert read(content, rate=250, unit=1.0, start=0.008)[1] == VALUES[1:]
