"""Run one co-simulation. Call it in a worker process only."""

import contextlib
import tempfile
from collections import Counter
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from multiprocessing import get_context
from multiprocessing.connection import Connection, Pipe
from pathlib import Path
from typing import Any

from afeflow._base.data import Data, Signal
from afeflow._base.errors import InputError, SimulationError
from afeflow._base.wave import Wave
from afeflow._spice.netlist.netlist import Netlist
from afeflow._spice.ngspice.lockstep import Lockstep, run_steered, with_probes, with_sources
from afeflow._spice.ngspice.session import Session
from afeflow.cosim._analog import Follower
from afeflow.cosim._course import TIME_TOLERANCE
from afeflow.cosim._icarus import Icarus
from afeflow.cosim._protocol import (
    CHANNEL_VARIABLE,
    Advance,
    Failed,
    Finished,
    Job,
    Ports,
    receive,
    send,
)

DRIVEN_PREFIX = "cosim"
# Icarus has nothing left to do but write its files once it has had its last word.
_EXIT_SECONDS = 60


def cosimulate(netlist: Netlist, job: Job, waves: Path | None = None) -> Data:
    """Return the transient, the driven nodes as "cosim.NODE", and what the test recorded."""
    with tempfile.TemporaryDirectory() as folder:
        icarus = Icarus(Path(folder), job.sources, job.top, job.parameters, waves=bool(waves))
        channel, theirs = Pipe()
        with channel, contextlib.closing(icarus):
            with theirs:
                icarus.start(
                    "afeflow.cosim._digital.harness",
                    {CHANNEL_VARIABLE: str(theirs.fileno()), "COCOTB_REWRITE_ASSERTION_FILES": ""},
                    module_folder=job.test[0].parent if job.test else None,
                    shared_files=[theirs.fileno()],
                )
            try:
                return _Conversation(job, icarus, channel).run(netlist)
            except SimulationError as error:
                # The Verilog's own complaint is the likely cause of whatever failed after it.
                if (said := icarus.errors()) and said not in str(error):
                    raise SimulationError(f"the Verilog reported {said}. Then {error}") from None
                raise
            finally:
                if waves:
                    # The waves of a failed run matter most. Hanging up lets Icarus finish them.
                    channel.close()
                    with contextlib.suppress(SimulationError):
                        icarus.finish(_EXIT_SECONDS)
                    icarus.save_waves(waves)


def cosimulate_apart(netlist: Netlist, job: Job, waves: Path | None = None) -> Data:
    """The same in a fork, for a worker that goes on: a co-simulation leaves ngspice unfit."""
    try:
        with ProcessPoolExecutor(1, get_context("fork")) as pool:
            return pool.submit(cosimulate, netlist, job, waves).result()
    except BrokenProcessPool:
        raise SimulationError("ngspice crashed during the co-simulation") from None


def replay(netlist: Netlist, data: Data) -> Netlist:
    """Return the bench with the recorded waves of its driven nodes as PWL sources."""
    driven = {
        name.partition(".")[2]: (wave.x.tolist(), wave.y.tolist())
        for name, wave in data.items()
        if name.startswith(f"{DRIVEN_PREFIX}.") and isinstance(wave, Wave)
    }
    return with_sources(netlist, driven, TIME_TOLERANCE)


class _Conversation:
    def __init__(self, job: Job, icarus: Icarus, channel: Connection) -> None:
        self._job, self._icarus, self._channel = job, icarus, channel
        self._signals: dict[str, Signal] = {}
        self._finished = False

    def run(self, netlist: Netlist) -> Data:
        ports: Ports = self._ask(self._job)
        for node, count in Counter(ports.driven).items():
            if count > 1:
                raise InputError(f'node "{node}" is driven {count} times')
        idle = dict.fromkeys(ports.driven, ((0.0,), (0.0,)))
        bench = with_probes(with_sources(netlist, idle, TIME_TOLERANCE), ports.sensed)
        data = run_steered(bench, lambda spice: self._transient(spice, ports))
        if not self._finished:
            raise SimulationError("the transient ended before the digital side did")
        self._wait_for_icarus()
        if clashes := self._signals.keys() & data.unchecked().keys():
            raise InputError(f'"{clashes.pop()}" is both recorded by the test and a .meas')
        warnings = [*data.warnings, *self._icarus.warnings()]
        return Data({**data.unchecked(), **self._signals}, data.failures, warnings=warnings)

    def _transient(self, spice: Session, ports: Ports) -> None:
        lockstep = Lockstep(spice, ports.driven, ports.sensed)
        follower = Follower(lockstep, ports.driven, self._job.resolution, self._next)
        follower.run(self._ask(lockstep.stop_time), stride=self._job.stride)
        for node, course in follower.courses.items():
            self._signals[f"{DRIVEN_PREFIX}.{node}"] = Wave(*course.until(lockstep.stop_time))

    def _next(self, answer: object) -> Advance | None:
        message: Advance | Finished = self._ask(answer)
        if isinstance(message, Advance):
            return message
        self._signals.update({name: Wave(*points) for name, points in message.records.items()})
        self._finished = True
        return None

    def _ask(self, message: object) -> Any:
        try:
            send(self._channel, message)
            answer = receive(self._channel)
        except (EOFError, OSError):
            self._wait_for_icarus()
            raise SimulationError("Icarus ended before the transient did") from None
        if isinstance(answer, Failed):
            raise (InputError if answer.bad_input else SimulationError)(answer.message)
        return answer

    def _wait_for_icarus(self) -> None:
        for cause in self._icarus.finish(_EXIT_SECONDS).failed.values():
            raise SimulationError(f"the digital side failed: {cause}")
