"""The pytest plugin: each spec x level x corner of a design file is a test.

pytest loads this in every project where afeflow is installed, so it imports the flow only once it
meets a design file.
"""

from collections.abc import Generator
from fnmatch import fnmatch
from pathlib import Path

import pytest

from afeflow._base.workers import DEFAULT_TIMEOUT


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("afeflow")
    group.addoption("--afeflow-corners", default="nominal", metavar="SET", help="The corner set.")
    group.addoption(
        "--afeflow-level", action="append", default=[], metavar="LEVEL", help="Only this level."
    )
    group.addoption("--afeflow-mc", type=int, metavar="N", help="Monte Carlo samples.")
    group.addoption("--afeflow-seed", type=int, default=0, metavar="N", help="Fixes every sample.")
    group.addoption("--afeflow-jobs", type=int, metavar="N", help="Simulations at once.")
    group.addoption(
        "--afeflow-timeout",
        type=float,
        default=DEFAULT_TIMEOUT,
        metavar="SECONDS",
        help="For one simulation.",
    )
    group.addoption("--afeflow-no-cache", action="store_true", help="Simulate everything.")
    group.addoption("--afeflow-strict", action="store_true", help="Fail on a warning.")
    parser.addini(
        "afeflow_files",
        "Names of the design files to collect.",
        type="args",
        default=["design.yaml", "*.design.yaml"],
    )


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    is_named = file_path.suffix in (".yaml", ".yml") and parent.session.isinitpath(file_path)
    patterns = parent.config.getini("afeflow_files")
    if not is_named and not any(fnmatch(file_path.name, pattern) for pattern in patterns):
        return None
    from afeflow._commands.pytest_plugin.items import DesignFile

    return DesignFile.from_parent(parent, path=file_path)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_protocol(item: pytest.Item) -> Generator[None, object, object]:
    """Simulate ahead of the test itself, since one run serves many tests and their time-outs."""
    if prepare := getattr(item, "afeflow_prepare", None):
        prepare()
    return (yield)
