from pathlib import Path

import pytest

from afeflow import cosim

FILES = Path(__file__).parent / "files"


@pytest.fixture(scope="session")
def files():
    return FILES


@pytest.fixture(scope="session")
def run():
    """Co-simulate rc.cir and probe.v. Keywords that `cosim.run` does not take are settings."""

    def run(test=None, params=None, extra="", arguments=None, waves=None, timeout=120, **settings):
        settings = {"sources": "probe.v", "top": "probe", **settings}
        if test:
            settings["test"] = f"sequences.py:{test}"
        options = {"params": params, "extra": extra, "arguments": arguments, "waves": waves}
        return cosim.run(FILES / "rc.cir", settings, timeout=timeout, **options)

    return run
