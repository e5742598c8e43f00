"""Rewrite the flagship's tables in the manual from the results of its make targets.

    python scripts/write_results.py [BUILD_FOLDER [PAGE...]]

A table stands between `<!-- results: SPEC; SPEC=Label; ... -->` and `<!-- end -->`.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from afeflow import InputError, Result
from afeflow._base.quantity import format_quantity
from afeflow._verify.results.files import read_results
from afeflow._verify.results.summary import summarise
from afeflow._verify.results.words import amount, limit_text
from afeflow._verify.results.yields import yield_of

ROOT = Path(__file__).resolve().parents[1]
DESIGN = "ccia_afe"
TARGETS = ("verify", "layout", "corners", "yield", "mc", "startup", "signal-path")
EVERY_SPEC = "*"
TABLE = re.compile(r"(<!-- results: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)

Runs = dict[str, list[Result]]


def shown(result: Result) -> str:
    if result.value is None:
        return "**error**"
    is_near_one = result.spec.endswith(("multiplier", "correlation"))
    digits = 7 if is_near_one else 4 if result.unit in ("dB", "bits") else 3
    text = format_quantity(result.value, result.unit, digits)
    return text if result.status == "pass" else f"**{text}**"


def share(results: list[Result]) -> str:
    found = yield_of(results)
    if found.samples <= 100:
        return f"{found.passed} of {found.samples}"
    return f"{100 * found.passed / found.samples:.2f} % of {found.samples:,}"


def cells(spec: str, runs: Runs, is_brief: bool) -> dict[str, str]:
    def of(target: str, level: str = "device") -> list[Result]:
        own = (each for each in runs[target] if spec in (each.spec, EVERY_SPEC))
        return [each for each in own if each.level == level]

    def worst(results: list[Result]) -> Result | None:
        if not results or spec == EVERY_SPEC:
            return None
        summary = summarise(results)[0]
        if summary.has_limit or summary.worst.status == "error":
            return summary.worst
        return max(results, key=lambda each: abs(each.value or 0))

    nominal = worst(of("verify") or of("signal-path"))
    sample, corner = worst(of("mc") or of("startup")), worst(of("corners"))
    macro, layout = worst(of("verify", "macro")), worst(of("layout", "layout"))
    found = list(filter(None, (nominal, sample, corner, macro)))
    if not found and spec != EVERY_SPEC:
        raise InputError(f'no run has the spec "{spec}"')
    limit = next(filter(None, map(limit_text, found)), "")

    def beside(result: Result | None) -> str:
        own = limit_text(result) if result and not is_brief else ""
        return shown(result) + f" ({own})" * (own not in (limit, "")) if result else ""

    predicted = {each.spec for each in of("yield") if each.method == "linear"}
    linear = [each for each in of("yield") if each.spec in predicted]
    return {
        "Paper": amount(found[0].paper, found[0].unit) if found else "",
        "Limit": limit,
        "`macro`": beside(macro),
        "Nominal": beside(nominal),
        "With layout": beside(layout),
        "Worst corner": beside(corner),
        "Worst true sample": beside(sample),
        "Yield, true": share(true) if (true := of("mc") or of("startup")) else "",
        "Yield, linear": share(linear) if linear else "",
    }


def table(entries: str, runs: Runs, is_brief: bool) -> Iterator[str]:
    rows = []
    for entry in " ".join(entries.split()).split("; "):
        spec, _, label = entry.partition("=")
        rows.append({"Spec": label or f"`{spec}`"} | cells(spec, runs, is_brief))
    left_out = ("`macro`", "Limit") if is_brief else ()
    titles = [each for each in rows[0] if each not in left_out and any(row[each] for row in rows)]
    for line in [titles, ["---"] * len(titles), *([row[each] for each in titles] for row in rows)]:
        yield f"| {' | '.join(line)} |\n"


def main(build: Path, pages: list[Path]) -> None:
    runs = {
        target: [each for each in read_results(build / target) if each.design == DESIGN]
        for target in TARGETS
    }
    for page in pages:
        is_brief = page.name == "README.md"

        def filled(found: re.Match[str], is_brief: bool = is_brief) -> str:
            return found[1] + "".join(table(found[2], runs, is_brief)) + found[3]

        page.write_text(TABLE.sub(filled, page.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    folder, *named = map(Path, sys.argv[1:] or [str(ROOT / "build")])
    try:
        main(folder, named or [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    except InputError as error:
        sys.exit(f"{error}\nFirst run: make -k {' '.join(TARGETS)}")
