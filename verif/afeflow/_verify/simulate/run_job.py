"""Run a job in the current, empty folder."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from pathlib import Path

from afeflow._base.data import Data, merged
from afeflow._base.doubts import coded, listening
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.user_code import load_function
from afeflow._base.wave import Wave
from afeflow._verify.plan.job import Job
from afeflow._verify.simulate.bench import WAVES, Bench


def run_job(job: Job) -> Data:
    """Return the job's signals, with the bench's numeric parameters as `param.NAME`."""
    job.bundle.unpack()
    job.netlist.unpack()
    bench = Bench(job)
    with listening() as heard:
        data = _simulate(job, bench)
    params = {f"param.{name}": value for name, value in bench.params.items()}
    files = dict(bench._decks)
    if job.keep_decks:
        files |= job.netlist.attachments
    if job.keep_waves:
        files |= {file.name: file.read_bytes() for file in bench.directory.glob(f"{WAVES}/*")}
    whole = merged([Data(params, files=files), data])
    whole.warnings = tuple(dict.fromkeys(map(coded, [*data.warnings, *heard])))
    return whole


def _simulate(job: Job, bench: Bench) -> Data:
    # The engines load only here, so that plain benches do not wait for them.
    if job.periodic:
        from afeflow.periodic import _signals as periodic

        # A deck that stands alone starts from the waves.
        settings = job.periodic.model_copy(update={"waves": True} if job.keep_decks else {})
        data = periodic.run(job.netlist, settings, starts_of(job), job.sample is not None)
        if job.keep_decks:
            deck = periodic.standalone(job.netlist.text(), job.periodic, data)
            bench._decks["deck.cir"] = deck.encode()
        return data
    if job.cosim:
        from afeflow.cosim import _bench as cosim

        return cosim.simulate(bench, job.cosim.relocated(Path.absolute))
    if job.python:
        return _as_data(load_function(*job.python)(bench), job.python[1])
    return bench.run()


def starts_of(job: Job) -> tuple[bytes, ...]:
    """Solve the job's neighbours here, unless a runner has done so."""
    solved: dict[str, bytes] = {}

    def start(each: Job) -> bytes:
        if each.digest not in solved:
            ready = replace(each, neighbours=(), starts=tuple(map(start, each.neighbours)))
            try:
                solved[each.digest] = run_job(ready)._start
            except (InputError, SimulationError):
                solved[each.digest] = b""
        return solved[each.digest]

    return job.starts or tuple(map(start, job.neighbours))


def _as_data(value: object, function: str) -> Data:
    if isinstance(value, Data):
        return value
    if not isinstance(value, Mapping):
        raise SimulationError(f"{function}() must return numbers and waves by name")
    for name, signal in value.items():
        if not isinstance(signal, Real | Wave):
            raise SimulationError(
                f'{function}() gave "{name}" as {type(signal).__name__}, not a number or a Wave'
            )
    return Data(value)
