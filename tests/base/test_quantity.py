import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afeflow._base.quantity import format_quantity, parse_quantity, parse_spice_number

seeded = settings(derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("1e-6", None, 1e-6),
        ("4.7u", None, 4.7e-6),
        ("10meg", None, 1e7),
        ("10MEG", None, 1e7),
        ("1.4 kHz", "Hz", 1400),
        ("30 µVpp", "Vpp", 30e-6),
        ("30 μVpp", "V", 30e-6),
        ("5uVrms", "Vrms", 5e-6),
        ("1 MHz", "Hz", 1e6),
        ("1 mHz", "Hz", 1e-3),
        ("2A", "A", 2),
        ("1f", "F", 1e-15),
        ("1 F", "F", 1),
        ("100 GΩ", "ohm", 1e11),
        ("160 nV/√Hz", "V/sqrt(Hz)", 160e-9),
        ("010", None, 10),
        ("−3 dB", "dB", -3),
        ("5%", None, 0.05),
        ("5 %", "%", 5),
    ],
)
def test_reads_numbers_as_people_write_them(text, unit, value):
    assert parse_quantity(text, unit) == value


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1M", None, "Write 1m or 1meg"),
        ("1F", "F", "femto"),
        ("1,5", None, "point for decimals"),
        ("3 V", "Hz", "is in V"),
        ("3 mVpp", "Vrms", "is in Vpp"),
        ("5 %", "dB", "is in %"),
        ("nan", None, "not a number"),
        ("1e999", None, "too large"),
        ("1\n.control", None, "unknown suffix"),
    ],
)
def test_refuses_what_is_ambiguous(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        parse_quantity(text, unit)


def test_netlist_numbers_follow_spice():
    values = [parse_spice_number(text) for text in ("1M", "1F", "1Meg", "10kOhm", "x")]
    assert values == [1e-3, 1e-15, 1e6, 1e4, None]


def test_a_slew_rate_is_written_for_a_microsecond_and_a_drift_for_a_second():
    assert [format_quantity(value, "V/s") for value in (9.082e5, 3e-4)] == [
        "0.9082 V/us",
        "300 uV/s",
    ]


@seeded
@given(
    st.floats(1e-18, 1e15),
    st.sampled_from([1, -1]),
    st.sampled_from(["Hz", "V/s", "V", "dB", "ohm"]),
)
def test_what_is_written_reads_back(size, sign, unit):
    text = format_quantity(sign * size, unit, digits=12)
    assert parse_quantity(text, unit) == pytest.approx(sign * size, rel=1e-10, abs=0)


@seeded
@given(st.text("0123456789.eE+-kMmuµ HzV%,\n", max_size=10))
def test_any_text_gives_a_finite_number_or_a_value_error(text):
    try:
        value = parse_quantity(text)
    except ValueError:
        return
    assert math.isfinite(value)
