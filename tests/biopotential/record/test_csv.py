import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from afeflow._base.errors import InputError
from afeflow._biopotential.record.readers import read_recording
from afeflow._biopotential.record.readers.csv_cells import parse_clock, parse_heading, parse_number
from afeflow._biopotential.record.readers.selection import Selection

MILLIVOLTS = [0.125, -0.25, 1.5, 0.0, -1.375, 0.75]
seeded = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=80,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8", **options):
        path = tmp_path / "ecg.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return read_recording(path, Selection(**options))

    return read


def millivolts(recording):
    return list(1e3 * recording.volts.read(0, len(recording.volts)))


def table(heading, row, comma=False):
    """Six samples at 250 S/s. `row` formats i, t (s), ms and v (mV)."""
    rows = [row.format(i=i, t=i / 250, ms=4 * i, v=v) for i, v in enumerate(MILLIVOLTS)]
    return heading + "".join(f"\n{r.replace('.', ',') if comma else r}" for r in rows) + "\n"


def long_table(times, rows=None):
    rows = {i: f"{t},0.5" for i, t in enumerate(times)} | (rows or {})
    return "time (s),ECG (mV)\n" + "".join(f"{row}\n" for row in rows.values())


CLEAN = table("time (s),ECG (mV)", "{t},{v}")
SAVED_AS = {
    "clean": CLEAN,
    "semicolons and decimal commas": table("Zeit [s];EKG [mV]", "{t};{v}", comma=True),
    "quoted decimal commas": table('"t (s)","ECG (mV)"', "{t}@{v}", comma=True)
    .replace("@", '","')
    .replace("\n", '"\n"')[:-1]
    .replace(')""', ')"'),
    "tabs": table("time_ms\tecg_mV", "{ms}\t{v}"),
    "aligned with spaces": table("  Time (s)   ECG (mV)", "{t:10.3f} {v:10.3f}"),
    "title rows": "Recorder 3\nPatient,17\nGain,1000\n\n" + CLEAN,
    "numbers among the titles": "Recorder\n12,2024\n\n" + CLEAN,
    "comment heading": table("# made by a logger\n# time/s,ECG/mV", "{t},{v}"),
    "sep line": "sep=;\n" + table("time in s;ECG in mV", "{t};{v}"),
    "units row": table("Time,CH1\n(s),(mV)", "{t},{v}"),
    "PhysioNet export": table("'Elapsed time','MLII'\n'hh:mm:ss.mmm','mV'", "'0:{t:06.3f}',{v}"),
    "dates": table("timestamp,ECG (mV)", "2024-02-01T10:00:{t:06.3f},{v}"),
    "day first": table("timestamp;ECG (mV)", "01/02/2024 10:00:{t:06.3f};{v}"),
    "trailing delimiters": table("time (s),ECG (mV),", "{t},{v},"),
    "empty rows": CLEAN.replace("\n0.008", "\n,\n\n0.008") + ",\n\n",
    "index column": table(",time (s),ECG (mV)", "{i},{t},{v}"),
    "text column": table("time (s),note,ECG (mV)", '{t},"a, b",{v}'),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "full-width forms": CLEAN.replace("(", "\uff08").replace("1", "\uff11"),
    "exponents": table("time (s),ECG (V)", "{t:.3E},{v}e-3"),
    "rate in the title": table("Sample rate: 250 Hz\nECG (mV)", "{v}"),
    "carriage returns": CLEAN.replace("\n", "\r"),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_form_gives_the_same_samples(read, form):
    recording = read(SAVED_AS[form])
    assert millivolts(recording) == pytest.approx(MILLIVOLTS)
    assert recording.volts.rate == 250
    assert recording.notes == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings(read, encoding):
    recording = read(CLEAN.replace("mV", "µV").replace("\n", "\r\n"), encoding)
    assert millivolts(recording) == pytest.approx(np.array(MILLIVOLTS) / 1e3)


@pytest.mark.parametrize(
    ("content", "asks_for", "options"),
    [
        (table("time (s),ECG", "{t},{v}"), "--unit", {"unit": 1e-3}),
        (table("time (s),V", "{t},{v}"), "--unit", {"unit": 1e-3}),
        (table("time (s),ECG (counts)", "{t},{v}"), "not a voltage", {"unit": 1e-3}),
        (table("ECG (mV)", "{v}"), "--rate", {"rate": 250}),
        (table("ECG (mV)", "{v}", comma=True), "--rate", {"rate": 250}),
        (table("sample,ECG (mV)", "{i},{v}"), "--rate", {"rate": 250}),
        (table("time,ECG (mV)", "{ms},{v}"), "--time-unit", {"time_unit": "ms"}),
        (table("time,ECG (mV)", "{ms},{v}"), "--rate", {"rate": 250}),
        (table("time (s),a,b", "{t},9,{v}"), "--channel", {"channel": "B", "unit": 1e-3}),
        (
            table("", "{t},{v}"),
            "--channel",
            {"time_column": "1", "time_unit": "s", "unit": 1e-3},
        ),
    ],
)
def test_what_the_file_leaves_out_is_asked_for(read, content, asks_for, options):
    with pytest.raises(InputError, match=asks_for):
        read(content)
    recording = read(content, **options)
    assert millivolts(recording) == pytest.approx(MILLIVOLTS)
    assert recording.volts.rate == 250


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"unit": 1e-6}, "is in mV, but --unit"),
        ({"rate": 500}, "times give 250 samples a second, not 500"),
        ({"time_unit": "ms"}, "not --time-unit"),
        ({"channel": "EEG"}, "1 time, 2 ECG"),
        ({"start": 1.0}, "ends at 0.024 s"),
        ({"duration": 0.028}, "ends at 0.024 s"),
    ],
)
def test_options_that_contradict_the_file(read, options, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **options)


def test_thousands_or_decimals_is_asked(read):
    content = "t (ms);ECG (uV)\n0;987\n4;1,250\n8;12\n"
    with pytest.raises(InputError, match=r'ecg.csv:3: "1,250".*--decimal'):
        read(content)
    assert millivolts(read(content, decimal="."))[1] == pytest.approx(1.25)
    assert millivolts(read(content, decimal=","))[1] == pytest.approx(1.25e-3)


def test_one_number_or_two_is_asked(read):
    with pytest.raises(InputError, match="one number or two"):
        read("1,5\n2,25\n", rate=250, unit=1e-3)
    recording = read("1,5\n2,25\n", rate=250, unit=1e-3, decimal=",")
    assert millivolts(recording) == pytest.approx([1.5, 2.25])


TIMES = [f"{i / 1000:.3f}" for i in range(400)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (long_table(TIMES[:100] + TIMES[101:]), r":102: there is a gap.*0.002 s.* at 0.099 s"),
        (long_table(TIMES[:100] + TIMES[300:]), r":102: there is a gap.*0.201 s"),
        (long_table(TIMES[:100] + TIMES[99:]), ":102: the time repeats"),
        (long_table(TIMES[:100] + TIMES[50:]), ":102: the time goes back"),
        (long_table([i / 1e3 + max(i - 200, 0) * 2e-4 for i in range(400)]), ":202: .*uneven"),
        (long_table(TIMES, {100: "0.100,"}), ":102: a sample is missing at 0.100 s"),
        (long_table(TIMES, {100: "0.100,NaN"}), ":102: a sample is missing"),
        (long_table(TIMES, {0: "0.000,NaN"}), ":2: a sample is missing"),
        (long_table(TIMES, {0: "0.000,#DIV/0!"}), ':2: "#DIV/0!" is not a number'),
        (long_table(TIMES, {0: ",0.5"}), ":2: a cell is empty"),
        (long_table(TIMES, {100: "0.100,lead off"}), ':102: "lead off" is not a number'),
        (long_table(TIMES, {100: "0.100,1e999"}), ":102: "),
        (long_table(TIMES, {100: "0.100,0,5"}), ":102: 3 cells under 2 headings"),
        (long_table(TIMES, {100: "time (s),ECG (mV)"}), ':102: "time .s." is not a number'),
        (long_table(TIMES, {399: "0.399"}), ":401: the row is cut off"),
        (long_table(TIMES, {399: "0.399 s,0.5"}), ':401: "0.399 s" is not a number'),
        (long_table(TIMES, dict.fromkeys(range(300, 400), "late,0.5")), ':302: "late"'),
        ("", "empty"),
        ("time (s),ECG (mV)\n", "no table of numbers"),
    ],
)
def test_damage_is_reported_with_its_line(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_an_empty_line_is_a_lost_sample_when_there_are_no_times(read):
    with pytest.raises(InputError, match=r":4: the line is empty.*lost sample at 0.008 s"):
        read("ECG (mV)\n0.5\n0.6\n\n0.7\n0.8\n", rate=250)
    assert len(read("ECG (mV)\n\n0.5\n\n0.6\n\n0.7\n", rate=250).volts) == 3


def test_the_parts_either_side_of_a_gap_can_be_played(read):
    content = long_table(TIMES[:100] + TIMES[300:])
    before, after = read(content, duration=0.1), read(content, start=0.3)
    assert (len(before.volts), before.start) == (100, 0)
    assert (len(after.volts), after.start) == (100, pytest.approx(0.3))
    for span in ({"duration": 0.2}, {"start": 0.2}):
        with pytest.raises(InputError, match="gap"):
            read(content, **span)


def test_a_footer_is_left_out_with_a_note(read):
    recording = read(CLEAN + "Total,0.75\n")
    assert millivolts(recording) == pytest.approx(MILLIVOLTS)
    assert "ecg.csv:8" in recording.notes[0]


def test_a_clock_may_pass_midnight(read):
    content = "time,ECG (mV)\n23:59:59.98,1\n23:59:59.99,2\n00:00:00.00,3\n00:00:00.01,4\n"
    assert read(content).volts.rate == 100


@seeded
@given(
    rate=st.sampled_from([100, 128, 160, 250, 256, 360, 500, 512, 1000]),
    digits=st.integers(3, 9),
    first=st.integers(0, 300),
    length=st.integers(400, 700),
    lost=st.none() | st.integers(1, 398),
)
def test_rounded_times_give_the_rate_and_never_hide_a_lost_sample(
    read, rate, digits, first, length, lost
):
    times = [f"{(first + i) / rate:.{digits}f}" for i in range(length) if i != lost]
    if lost is None:
        assert read(long_table(times)).volts.rate == pytest.approx(rate, rel=1e-3)
    else:
        with pytest.raises(InputError, match=r"gap|uneven"):
            read(long_table(times))


@seeded
@given(
    values=st.lists(st.floats(-9999, 9999), min_size=3, max_size=20),
    style=st.sampled_from(["{:.4f}", "{:.6e}", "{:+.2f}", "{:,.2f}"]),
    delimiter=st.sampled_from(",;\t|"),
    comma=st.booleans(),
    quoted=st.booleans(),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    titles=st.lists(st.sampled_from(["Recorder 3", "", "# 2024-02-01", "Gain: 1,000"]), max_size=4),
)
def test_any_dialect_reads_back(
    read, values, style, delimiter, comma, quoted, newline, encoding, titles
):
    def cell(text):
        return f'"{text}"' if quoted or delimiter in text else text

    def number(text):
        return text.translate(str.maketrans(".,", ",.")) if comma else text

    printed = [style.format(value) for value in values]
    rows = [["time (s)", "ECG (µV)"]]
    rows += [[number(f"{i / 500:.3f}"), number(text)] for i, text in enumerate(printed)]
    lines = titles + [delimiter.join(map(cell, row)) for row in rows]
    recording = read(newline.join(lines), encoding)
    expected = [float(text.replace(",", "")) / 1e3 for text in printed]
    assert millivolts(recording) == pytest.approx(expected)
    assert recording.volts.rate == 500


@seeded
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 90), st.integers(0, 9), st.text('0159.,;:-e"\n\t x\0', max_size=4)
        ),
        max_size=5,
    ),
    options=st.sampled_from([{}, {"rate": 250, "unit": 1e-3}, {"start": 0.01}, {"channel": "2"}]),
    form=st.sampled_from(sorted(SAVED_AS)),
)
def test_a_mangled_file_is_read_or_refused_but_never_crashes(read, edits, options, form):
    content = SAVED_AS[form]
    for at, removed, inserted in edits:
        content = content[:at] + inserted + content[at + removed :]
    try:
        recording = read(content, **options)
    except InputError as error:
        message = str(error)
    else:
        assert np.isfinite(millivolts(recording)).all()
        return
    assert "ecg.csv" in message


@pytest.mark.parametrize(
    ("cell", "decimal", "value"),
    [
        ("1,234.5", ".", 1234.5),
        ("1.234,5", ",", 1234.5),
        ("1 234,5", ",", 1234.5),
        ("0,123", ".", None),
        ("1,23", ".", None),
        ("1_000", ".", None),
        ("inf", ".", None),
    ],
)
def test_numbers(cell, decimal, value):
    assert parse_number(cell, decimal) == value


def test_clock():
    assert parse_clock("[1:02:03,5]") == 3723.5


@pytest.mark.parametrize("text", ["V", "Lead V", "lead_V", "V5", "aVF", "chest V"])
def test_a_lead_name_is_no_unit(text):
    assert parse_heading(text).unit == ""
