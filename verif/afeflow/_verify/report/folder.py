"""The output folder of a run."""

from pathlib import Path

from afeflow._base.output import check_output, write_output
from afeflow._verify.report.provenance import provenance
from afeflow._verify.results.files import RESULTS_JSON, csv_lines, json_lines, junit_lines
from afeflow._verify.results.outcome import Outcome

REPORT = "report.html"
_NAMES = (RESULTS_JSON, "results.csv", "junit.xml", REPORT)


def check_folder(folder: Path) -> None:
    """Refuse before the run what could not be written after it."""
    for name in _NAMES:
        check_output(folder / name)


def write_folder(outcome: Outcome, folder: Path) -> None:
    from afeflow._verify.report.page import report_html

    outcome.about = provenance(outcome.designs) | outcome.about
    write_output(folder / RESULTS_JSON, json_lines(outcome))
    write_output(folder / "results.csv", csv_lines(outcome.results))
    write_output(folder / "junit.xml", junit_lines(outcome.results))
    for name, content in outcome.files.items():
        write_output(folder / name, content)
    write_output(folder / REPORT, report_html(outcome))
