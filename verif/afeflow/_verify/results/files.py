"""results.json, results.csv and junit.xml."""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import chain
from pathlib import Path
from typing import Any, get_args
from xml.sax.saxutils import escape, quoteattr

from afeflow._base.errors import InputError
from afeflow._base.text import printable, read_text
from afeflow._verify.results.blame import by_point, by_subcircuit
from afeflow._verify.results.judge import Status
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import UNTRUSTED, Result, corner_text, point_text
from afeflow._verify.results.summary import by_corner, summarise
from afeflow._verify.results.words import WARNING, describe
from afeflow._verify.results.yields import CONFIDENCE, together, yield_of

FORMAT = 1
RESULTS_JSON = "results.json"

_NOT_TOOLS = ("date", "command", "commit", "corners", "seed")
_COUNTS = ("failures", "errors", "skipped")
_FIELDS = [field.name for field in fields(Result)]


def json_lines(outcome: Outcome) -> Iterator[str]:
    """One row a line, so that two files can be compared with diff."""
    groups = by_point(outcome.contributors).values()
    tables: dict[str, list[dict[str, Any]]] = {
        "yield": list(_yields(outcome.results)),
        "contributors": [row._asdict() for row in outcome.contributors],
        "subcircuit_contributors": [
            row._asdict() for each in groups for row in by_subcircuit(each)
        ],
        "confirmations": [row._asdict() for row in outcome.confirmations],
    }
    results = ({name: getattr(result, name) for name in _FIELDS} for result in outcome.results)
    yield json.dumps({"format": FORMAT, "run": outcome.about})[:-1]
    for name, rows in [
        *((name, rows) for name, rows in tables.items() if rows),
        ("results", results),
    ]:
        yield f', "{name}": ['
        for index, row in enumerate(rows):
            yield "," * bool(index) + "\n" + json.dumps(row, allow_nan=False)
        yield "\n]"
    yield "}\n"


def _yields(results: Sequence[Result]) -> Iterator[dict[str, Any]]:
    """With several corners, a row for the chips that pass at all of them comes first."""

    def entry(rows: Sequence[Result], spec: str | None, is_corner: bool) -> dict[str, Any]:
        first, share = rows[0], yield_of(rows)
        is_known = share.method != UNTRUSTED
        return {
            "design": first.design,
            "spec": spec,
            "level": first.level,
            "corner": first.corner if is_corner else None,
            "passed": share.passed if is_known else None,
            "samples": share.samples,
            "interval": share.interval if is_known else None,
            "confidence": CONFIDENCE,
            "method": share.method,
            **(
                {}
                if is_known
                else {"error": next(r.message for r in rows if r.method == UNTRUSTED)}
            ),
        }

    for summary in summarise(result for result in results if result.sample is not None):
        for each in [summary] * (len(summary.by_corner) > 1) + summary.by_corner:
            own = entry(each.results, each.worst.spec, len(each.by_corner) == 1)
            yield own | {"mean": each.mean, "sigma": each.sigma, "cpk": each.cpk}
    for group in together(results):
        corners = by_corner(group.results)
        for rows in [group.results] * (len(corners) > 1) + corners:
            is_corner = len(corners) == 1 or rows is not group.results
            yield entry(rows, None, is_corner) | {"without": group.without}


def read_results(path: Path) -> list[Result]:
    """Read a results.json, or the one in a folder."""
    path = path / RESULTS_JSON if path.is_dir() else path
    try:
        content = json.loads(read_text(path, None))
        if content["format"] != FORMAT:
            raise InputError(
                f"{path}: its format is {content['format']}, and this afeflow reads {FORMAT}"
            )
        return [
            _checked(Result(**{k: _plain(r[k]) for k in _FIELDS if k in r}))
            for r in content["results"]
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"{path}:{error.lineno}: not JSON, or cut off: {error.msg}") from None
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not an afeflow results file ({error})") from None


def read_tools(path: Path) -> dict[str, str]:
    """Return the versions in a file that `read_results` has read."""
    about = json.loads(read_text(path / RESULTS_JSON if path.is_dir() else path, None)).get("run")
    entries = about.items() if isinstance(about, dict) else ()
    return {printable(k): printable(str(v)) for k, v in entries if k not in _NOT_TOOLS}


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {printable(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list):
        return tuple(map(_plain, value))
    return printable(value) if isinstance(value, str) else value


def _checked(result: Result) -> Result:
    numbers = [number for number in (result.value, result.min, result.max) if number is not None]
    is_sound = result.status in get_args(Status) and isinstance(result.corner, dict)
    if not is_sound or not all(map(math.isfinite, numbers)):
        raise ValueError(f"bad result for {result.spec}")
    return result


def csv_lines(results: Sequence[Result]) -> Iterator[str]:
    writer = csv.writer(text := io.StringIO())
    for row in chain([_FIELDS], ([getattr(each, name) for name in _FIELDS] for each in results)):
        writer.writerow(map(_cell, row))
        yield text.getvalue()
        text.truncate(text.seek(0))


def _cell(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, dict | tuple):
        value = corner_text(value) if isinstance(value, dict) else " ".join(value)
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def junit_lines(results: Sequence[Result]) -> Iterator[str]:
    def counts(rows: Sequence[Result], names: Sequence[str]) -> str:
        found = Counter[str](row.status for row in rows)
        totals = {"failures": "fail", "errors": "error", "skipped": "expected_fail"}
        return " ".join([f'tests="{len(rows)}"', *(f'{k}="{found[totals[k]]}"' for k in names)])

    suites: dict[str, list[Result]] = {}
    for result in results:
        suites.setdefault(result.design, []).append(result)
    # The schema has `skipped` for a suite only.
    yield f'<?xml version="1.0" encoding="utf-8"?>\n<testsuites {counts(results, _COUNTS[:2])}>\n'
    for design, rows in suites.items():
        yield f"  <testsuite name={quoteattr(design)} {counts(rows, _COUNTS)}>\n"
        yield from map(_test_case, rows)
        yield "  </testsuite>\n"
    yield "</testsuites>\n"


def _test_case(result: Result) -> str:
    inside = ""
    if tag := {"fail": "failure", "error": "error", "expected_fail": "skipped"}.get(result.status):
        inside += f"<{tag} message={quoteattr(printable(describe(result)))}/>"
    if lines := "\n".join([*(WARNING + each for each in result.warnings), *result.waived]):
        inside += f"<system-err>{escape(lines)}</system-err>"
    names = f"{result.design}.{result.level}", f"{result.spec}[{point_text(result)}]"
    return "    <testcase classname={} name={}>{}</testcase>\n".format(
        *map(quoteattr, names), inside
    )
