"""cocotb tests of Verilog alone."""

import contextlib
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow.cosim._icarus import Icarus, RtlResults


def run_rtl_tests(
    sources: Sequence[Path],
    top: str,
    tests: Path,
    parameters: Mapping[str, int | float],
    select: str | None,
    waves: Path | None,
) -> tuple[RtlResults, list[str]]:
    """Return the results and the warnings."""
    if tests.suffix != ".py" or not tests.is_file():
        raise InputError(f"{tests}: no such Python file")
    with tempfile.TemporaryDirectory() as folder:
        icarus = Icarus(Path(folder), sources, top, parameters, waves=bool(waves))
        with contextlib.closing(icarus):
            environment = {"COCOTB_TEST_FILTER": select} if select else {}
            icarus.start(tests.stem, environment, module_folder=tests.parent)
            results = icarus.finish()
            if waves:
                icarus.save_waves(waves)
            return results, icarus.warnings()
