"""One run of `afeflow record`, from the names of files to the files written."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from afeflow._base.errors import InputError
from afeflow._base.output import check_output, staged_output, write_output
from afeflow._base.workers import DEFAULT_TIMEOUT
from afeflow._biopotential.front_end.circuit import Circuit
from afeflow._biopotential.record.engines import Engine
from afeflow._biopotential.record.outcome import Outcome, play_recording
from afeflow._biopotential.record.readers import read_recording
from afeflow._biopotential.record.readers.selection import Selection
from afeflow._biopotential.record.spool import Spool
from afeflow._biopotential.record.stimulus import Interference
from afeflow._biopotential.record.summary import as_json
from afeflow._biopotential.record.writers import edf_record, write_csv, write_edf
from afeflow._verify.design.load import load_design
from afeflow._verify.run.cache import Cache
from afeflow._verify.run.single import Simulator


@dataclass(frozen=True)
class Request:
    design: str
    file: Path
    out: Path
    level: str | None = None
    setting: str | None = None
    selection: Selection = field(default_factory=Selection)
    added: Interference = field(default_factory=Interference)
    wander_file: Path | None = None
    engine: Engine | None = None
    tolerance: float = 0.02
    ecg: bool | None = None
    edf: bool = False
    cache: bool = True

    @property
    def targets(self) -> tuple[Path, Path, Path]:
        samples = "output.edf" if self.edf else "output.csv"
        return self.out / samples, self.out / "plot.png", self.out / "summary.json"


def run(request: Request, progress: Callable[[str], None] = lambda _: None) -> Outcome:
    circuit = Circuit.of(load_design(request.design), request.level, request.setting)
    cache = Cache(request.cache, lambda text: print(text, file=sys.stderr))
    # A recording in ngspice is far longer than a bench.
    circuit = replace(circuit, simulator=Simulator(cache, 2 * DEFAULT_TIMEOUT))
    samples, plot, summary = request.targets
    for target in request.targets:
        check_output(target)
    if samples.resolve() == request.file.resolve():
        raise InputError(f"{request.file}: the output would replace it. Choose another --out.")
    progress(f"reading {request.file.name}")
    recording = read_recording(request.file, request.selection)
    if request.edf:
        edf_record(circuit.declared.adc.rate if circuit.declared.adc else recording.volts.rate)
    added = replace(request.added, wander_shape=_wander_shape(request, recording.volts.duration))
    outcome = play_recording(
        circuit,
        recording,
        added,
        engine=request.engine,
        tolerance=request.tolerance,
        ecg=request.ecg,
        progress=progress,
    )

    progress(f"writing {request.out}")
    from afeflow._biopotential.record.plot import write_plot  # matplotlib is slow to import

    with staged_output(samples) as samples_draft, staged_output(plot) as plot_draft:
        (write_edf if request.edf else write_csv)(samples_draft, outcome)
        write_plot(plot_draft, outcome)
    write_output(summary, json.dumps(as_json(outcome), indent=2) + "\n")
    return outcome


def _wander_shape(request: Request, duration: float) -> Spool | None:
    if request.wander_file is None:
        return None
    selection = Selection(
        duration=duration,
        shape_only=request.added.wander > 0,
        unit_advice="Give the size of the wander, such as --wander 1mV",
    )
    return read_recording(request.wander_file, selection).volts
