"""results.json, results.csv and junit.xml."""

import csv
import io
import json
import math
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args
from xml.etree import ElementTree

from afeflow._base.errors import InputError
from afeflow._base.text import printable, read_text
from afeflow._verify.results.judge import Status
from afeflow._verify.results.outcome import Outcome
from afeflow._verify.results.result import Result, corner_text, point_text
from afeflow._verify.results.summary import CONFIDENCE, Yield, design_yields, summarise, yield_of
from afeflow._verify.results.words import WARNING, describe

FORMAT = 1
RESULTS_JSON = "results.json"

_FIELDS = [field.name for field in fields(Result)]


def json_text(outcome: Outcome) -> str:
    """One result a line, so that two files can be compared with diff."""
    head: dict[str, Any] = {"format": FORMAT, "run": outcome.about}
    if yields := _yields(outcome.results):
        head["yield"] = yields
    rows = [
        json.dumps({name: getattr(result, name) for name in _FIELDS}, allow_nan=False)
        for result in outcome.results
    ]
    return json.dumps(head)[:-1] + ', "results": [\n' + ",\n".join(rows) + "\n]}\n"


def _yields(results: Sequence[Result]) -> list[dict[str, Any]]:
    def entry(design: str, spec: str | None, level: str, share: Yield) -> dict[str, Any]:
        counts = {"passed": share.passed, "samples": share.samples}
        interval = {"interval": share.interval, "confidence": CONFIDENCE}
        return {"design": design, "spec": spec, "level": level, **counts, **interval}

    return [
        entry(each.worst.design, each.worst.spec, each.worst.level, yield_of(each.results))
        | {"mean": each.mean, "sigma": each.sigma}
        for each in summarise(result for result in results if result.sample is not None)
    ] + [entry(key[0], None, key[1], share) for key, share in design_yields(results).items()]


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


def csv_text(results: Sequence[Result]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_FIELDS)
    for result in results:
        values = (getattr(result, name) for name in _FIELDS)
        writer.writerow(map(_cell, values))
    return text.getvalue()


def _cell(value: object) -> object:
    """Keep a spreadsheet from running text as a formula."""
    if isinstance(value, dict | tuple):
        value = corner_text(value) if isinstance(value, dict) else " ".join(value)
    is_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if is_formula else value


def junit_text(results: Sequence[Result]) -> str:
    tags = {"fail": "failure", "error": "error", "expected_fail": "skipped"}
    root = ElementTree.Element("testsuites")
    suites: dict[str, ElementTree.Element] = {}
    for result in results:
        if result.design not in suites:
            suites[result.design] = ElementTree.SubElement(root, "testsuite", name=result.design)
        name = f"{result.spec}[{point_text(result)}]"
        case = ElementTree.SubElement(
            suites[result.design],
            "testcase",
            classname=f"{result.design}.{result.level}",
            name=name,
        )
        if result.status in tags:
            message = printable(describe(result))
            ElementTree.SubElement(case, tags[result.status], message=message)
        if lines := [*(WARNING + each for each in result.warnings), *result.waived]:
            ElementTree.SubElement(case, "system-err").text = "\n".join(lines)
    for element in (*suites.values(), root):
        element.set("tests", str(len(element.findall(".//testcase"))))
        for count, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
            element.set(count, str(len(element.findall(f".//{tag}"))))
    del root.attrib["skipped"]  # the schema has it for a suite only
    ElementTree.indent(root)
    return ElementTree.tostring(root, "unicode", xml_declaration=True) + "\n"
