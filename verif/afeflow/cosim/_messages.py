"""Read what Icarus says. It carries on after most errors, and its exit status shows none."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from afeflow._base.doubts import doubt

# -Wall would add notes on time scales and sensitivity lists, which correct Verilog gets too.
WARNING_FLAGS = ("-Wimplicit", "-Wportbind", "-Wselect-range", "-Wmacro-replacement")

_MOST_SHOWN = 5
_LONGEST = 300
_COMPILED = re.compile(r"(?:(.+?):(\d+): *)?(?:[\w.]+ )?(?:warning|sorry): (.*)", re.IGNORECASE)
_RAN = re.compile(r"(ERROR|FATAL|WARNING): (.+?):(\d+): ?(.*)")
_WHEN = re.compile(r"\s+Time: (\d+) +Scope: (.*)")
_TEST = re.compile(r"cocotb\.regression +running (\S+) \((\d+)/\d+\)")
# Notes on correct Verilog that change no value.
_HARMLESS = re.compile(
    r"qualities are ignored|all bits will be included|(cannot|will not|may not) be synthesi"
    r"|to be synthesized|has no sensitivities|1364-2005|is sensitive to all"
)
_UNSIZED_PORT = re.compile(r"Port \d+ \((\w+)\) of \S+ expects (\d+) bits, got 32")


class Message(NamedTuple):
    """What the Verilog said at one line, first. `test` is the name of the test that ran then."""

    is_error: bool
    text: str
    test: str | None


def _source_from(file: str | None, line: str | None) -> str:
    try:
        lines = Path(file or "").read_text(errors="replace").split("\n")
    except OSError:
        return ""
    return "\n".join(lines[int(line or 1) - 1 :])


def _is_meant(text: str, source: str) -> bool:
    if port := _UNSIZED_PORT.search(text):  # .enable(1)
        tied = re.search(rf"\.{port[1]}\s*\(\s*(\d+)\s*\)", source.partition(";")[0])
        return tied is not None and int(tied[1]) < 2 ** int(port[2])
    # i == 0 ? first : chain[i - 1]
    return "select" in text and bool(re.search(r"\?|\bif\b", source.partition("\n")[0]))


def compiler_warnings(said: Iterable[str]) -> Iterator[str]:
    for found in filter(None, map(_COMPILED.match, said)):
        file, line, text = found.groups()
        if not _HARMLESS.search(text) and not _is_meant(text, _source_from(file, line)):
            yield f"{Path(file).name}:{line}: {text}" if file else text


def run_messages(log: Path) -> list[Message]:
    """Return the first message of each line of Verilog in each test."""
    messages: dict[tuple[str | None, ...], Message] = {}
    test: str | None = None
    latest: tuple[str | None, ...] | None = None
    with log.open(errors="replace") as lines:
        for line in lines:
            if found := _RAN.search(line):
                kind, file, number, text = found.groups()
                key, latest = (test, kind, file, number), None
                if key not in messages and (kind != "WARNING" or not _HARMLESS.search(text)):
                    text = text.strip() or _source_from(file, number).partition("\n")[0].strip()
                    text = f"{Path(file).name}:{number}: {text[:_LONGEST]}"
                    messages[latest := key] = Message(kind != "WARNING", text, test)
            elif latest and (found := _WHEN.match(line)):
                message = messages.pop(latest)
                # Before the reset has acted, the selector of every unique case is X.
                if found[1] != "0" or "value is unhandled" not in message.text:
                    text = f"{message.text} (in {found[2]}, at time step {found[1]})"
                    messages[latest] = message._replace(text=text)
                latest = None
            elif found := _TEST.search(line):
                test, latest = found[1].partition(".")[2], None
    return list(messages.values())


def summary(texts: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(texts))
    more = len(distinct) - _MOST_SHOWN
    return " | ".join(distinct[:_MOST_SHOWN]) + (f" | and {more} more" if more > 0 else "")


def as_doubts(texts: Iterable[str]) -> list[str]:
    said = summary(texts)
    return [doubt("icarus", said.rstrip(".") + ".")] if said else []
