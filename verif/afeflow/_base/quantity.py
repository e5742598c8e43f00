"""Numbers with SPICE suffixes or SI prefixes and units."""

import math
import re
from decimal import Decimal

_EXPONENTS = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "k": 3, "meg": 6, "g": 9, "t": 12}
_PER_ROOT_HERTZ = ("/sqrt(Hz)", "/rtHz", "/√Hz")
# Every spelling of a unit that takes a prefix, and its one name.
_PREFIXED_UNITS = {
    **{
        unit: unit
        for unit in ("Hz", "V", "A", "F", "H", "s", "W", "J", "S", "V/s", "A/s", "S/s", "V/V")
    },
    **{base + kind: base + kind for base in "VA" for kind in ("pp", "rms", "pk")},
    **{base + root: base + "/sqrt(Hz)" for base in "VA" for root in _PER_ROOT_HERTZ},
    **dict.fromkeys(("ohm", "Ohm", "ohms", "Ohms", "\u03a9", "\u2126"), "ohm"),
    "hz": "Hz",
    "v": "V",
    "Vp-p": "Vpp",
}
_PLAIN_UNITS = {
    **{unit: unit for unit in ("dB", "dBc", "bits", "LSB", "deg", "%", "ppm")},
    **{"db": "dB", "bit": "bits", "lsb": "LSB", "°": "deg", "°C": "degC", "degC": "degC"},
}
_PLAIN_UNITS |= {f"ppm/{degree}": "ppm/degC" for degree in ("C", "°C", "degC", "K")}
_SLEW = re.compile(r"([^/]*)([VA])/([munp])s")
_FRACTIONS = {"%": -2, "ppm": -6}
_NUMBER = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?"
_QUANTITY = re.compile(rf"({_NUMBER})\s*(\S*)")
_SPICE_NUMBER = re.compile(rf"({_NUMBER})(meg|mil|[fpnumkgt])?[a-z]*", re.IGNORECASE)


def split_unit(suffix: str) -> tuple[int, str] | None:
    """Split "kHz" into (3, "Hz") and "u" into (-6, ""). Return None for an unknown suffix."""
    suffix = suffix.replace("µ", "u").replace("μ", "u")
    if suffix in _PLAIN_UNITS:
        return 0, _PLAIN_UNITS[suffix]
    if (slew := _SLEW.fullmatch(suffix)) and (above := split_unit(slew[1] + slew[2])):
        return above[0] - _EXPONENTS[slew[3]], f"{slew[2]}/s"
    for spelling, unit in (*_PREFIXED_UNITS.items(), ("", "")):
        if suffix.endswith(spelling):
            prefix = suffix.removesuffix(spelling)
            if not prefix:
                return 0, unit
            if prefix == "M":
                return 6, unit
            if prefix.lower() in _EXPONENTS:
                return _EXPONENTS[prefix.lower()], unit
    return None


def parse_quantity(text: str | float, unit: str | None = None) -> float:
    """Return the value of "4.7u", "10meg" or "1.4 kHz" in SI base units.

    With `unit`, a text that names another unit is refused. Raises `ValueError` with the cause.
    """
    written = str(text).strip().replace("−", "-")
    match = _QUANTITY.fullmatch(written)
    if not match:
        raise ValueError(f'"{text}" is not a number. Write it like 1e-6, 4.7u or 1.4 kHz.')
    number, suffix = match.groups()
    if suffix == "M":
        raise ValueError(
            f'"{text}" is milli in SPICE and mega elsewhere. Write {number}m or {number}meg.'
        )
    if suffix == "F" and " " not in written:
        raise ValueError(
            f'"{text}" is femto in SPICE and farads elsewhere. Write {number}f or {number} F.'
        )
    if suffix == "K" and (unit == "degC" or (" " in written and not unit)):
        raise ValueError(
            f'"{text}" is kilo in SPICE and kelvin elsewhere. '
            + ("Write it in degrees Celsius." if unit else f"Write {number}k, or give unit: K.")
        )
    suffix = "degC" if suffix == "C" and unit == "degC" else suffix
    parts = (0, suffix) if suffix == unit else split_unit(suffix)
    if parts is None:
        hint = "Use a point for decimals." if "," in suffix else "Write it like 4.7u or 1.4 kHz."
        raise ValueError(f'"{text}" has the unknown suffix "{suffix}". {hint}')
    exponent, found = parts
    if found in _FRACTIONS and not unit:
        exponent, found = _FRACTIONS[found], ""
    if found and unit is not None and not _agree(found, unit):
        raise ValueError(f'"{text}" is in {found}, but the unit here is {unit or "none"}.')
    value = float(Decimal(number).scaleb(exponent))
    if not math.isfinite(value):
        raise ValueError(f'"{text}" is too large.')
    return value


def _agree(found: str, expected: str) -> bool:
    expected = (split_unit(expected) or (0, expected))[1] or expected
    # Plain volts say nothing about peak or rms, so they agree with either.
    return any(
        long in (short, short + "pp", short + "rms", short + "pk")
        for short, long in ((found, expected), (expected, found))
    )


def parse_spice_number(text: str) -> float | None:
    """Return a netlist number as ngspice reads it (1M is milli), or None if it is not one."""
    match = _SPICE_NUMBER.fullmatch(text.strip())
    if not match:
        return None
    number, suffix = match[1], (match[2] or "").lower()
    if not suffix:
        return float(number)
    if suffix == "mil":
        return float(number) * 25.4e-6
    return float(Decimal(number).scaleb(_EXPONENTS.get(suffix, 0)))


def format_quantity(value: float, unit: str = "", digits: int = 4) -> str:
    """Write a value for people: 1591.5 and "Hz" give "1.592 kHz"."""
    rounded = float(f"{value:.{digits}g}")
    if unit not in _PREFIXED_UNITS or unit == "V/V" or rounded == 0 or not math.isfinite(value):
        return f"{rounded:.{max(digits, 6)}g} {unit}".rstrip()
    if unit in ("V/s", "A/s") and abs(rounded) >= 1e4:  # as slew rates are quoted
        return f"{rounded / 1e6:.{max(digits, 6)}g} {unit[0]}/us"
    step = max(-5, min(4, math.floor(math.log10(abs(rounded)) / 3)))
    return f"{rounded / 1000.0**step:.{max(digits, 3)}g} {'fpnum kMGT'[step + 5].strip()}{unit}"
