"""The digital side: runs the clocks and the ports, and asks for voltages. This runs in Icarus."""

import math
from collections.abc import Sequence
from multiprocessing.connection import Connection
from typing import Any

import cocotb
from cocotb import simtime
from cocotb.clock import Clock
from cocotb.triggers import Event, First, ReadOnly, Timer, current_gpi_trigger

from afeflow._base.errors import InputError, SimulationError
from afeflow.cosim._course import TIME_TOLERANCE
from afeflow.cosim._digital.ports import Input, Output, find_signal
from afeflow.cosim._protocol import Advance, Failed, Job, Move, Ports, Reached, receive, send

_CLOCK_TOLERANCE = 1e-3


def now() -> int:
    """The present time in simulator ticks."""
    return int(simtime.get_sim_time("step"))


class Bridge:
    """Everything that ties the RTL to the analog side."""

    def __init__(self, dut: Any, job: Job, channel: Connection) -> None:
        self.job = job
        self.tick = 10.0**simtime.time_precision
        self._channel = channel
        self._outputs = [Output(dut, binding, self.tick) for binding in job.drives]
        self._inputs = [Input(dut, binding) for binding in job.senses]
        self._unclocked = [port for port in self._inputs if not port.binding.clock]
        self._clocks = {name: find_signal(dut, name) for name in job.clocks}
        self._moves: list[Move] = []
        self._ahead = Reached([], 0.0, [])
        self._stale = Event()
        sensed = [node for port in self._inputs for node in port.nodes]
        self.probes = list(dict.fromkeys([*sensed, *job.probes]))
        driven = [node for port in self._outputs for node in port.nodes]
        send(channel, Ports([*driven, *job.stimuli], self.probes))
        self.stop_time: float = receive(channel)
        self.stop = round(self.stop_time / self.tick)

    def start(self) -> None:
        """Start the clocks, low, and the tasks that serve the ports."""
        for name, signal in self._clocks.items():
            Clock(signal, 2 * self._half_period(name), "step", impl="gpi").start(start_high=False)
        for port in self._inputs:
            if port.binding.clock:
                port.invalidate()
                self._spawn(self._sample(port, self._half_period(port.binding.clock)))
            else:
                port.write()
        for output in self._outputs:
            self._spawn(self._record(output))
        self._spawn(self._follow())

    def _half_period(self, clock: str) -> int:
        exact = 0.5 / self.job.clocks[clock] / self.tick
        ticks = round(exact)
        if ticks < 2 or abs(ticks / exact - 1) > _CLOCK_TOLERANCE:
            raise InputError(
                f"half a period of {clock} is {exact:.4g} time steps of {self.tick:g} s. "
                "Give the Verilog a finer `timescale, or a frequency that fits."
            )
        return ticks

    def _spawn(self, coroutine: Any) -> None:
        async def reporting() -> None:
            try:
                await coroutine
            except (InputError, SimulationError) as error:
                report(self._channel, error)
                raise

        cocotb.start_soon(reporting())

    def move(self, move: Move) -> None:
        self._moves.append(move)
        self._stale.set()

    def seconds(self) -> float:
        return now() * self.tick

    async def probe(self, node: str) -> float:
        if now() == 0:
            await Timer(1, "step")  # the operating point waits until time 0 has settled
        return self.voltages([node], now())[0]

    def voltages(self, nodes: Sequence[str], until: int) -> list[float]:
        """Run the analog side up to a tick, and read nodes there."""
        volts = self._exchange(nodes, until)
        self._stale.set()
        return volts

    def _exchange(self, nodes: Sequence[str], until: int) -> list[float]:
        is_settled = isinstance(current_gpi_trigger(), ReadOnly)
        moves, self._moves = self._moves, []
        before = now() + is_settled
        for output in self._outputs:
            if output.changes:
                output.take_moves(before, moves)
        watches = [watch for port in self._unclocked for watch in port.watches()]
        send(self._channel, Advance(until * self.tick, moves, nodes, watches))
        answer: Reached = receive(self._channel)
        self._ahead = answer
        return answer.volts

    async def _record(self, output: Output) -> None:
        signal, change = output.signal, output.signal.value_change
        while True:
            output.changes[now()] = str(signal.value)
            if self._unclocked:
                self._stale.set()
            await change

    async def _sample(self, port: Input, half_period: int) -> None:
        """One tick before each rising edge, set the input from the voltage at that edge."""
        period = 2 * half_period
        one_period = Timer(period, "step")
        while True:
            await Timer((half_period - 2 - now()) % period + 1, "step")
            edge, idle = now() + 1, 0
            port.is_between_edges = True
            # Sleeping until the enable rises costs two waits, so it only pays for a longer pause.
            while True:
                if port.is_enabled(edge * self.tick):
                    port.sample(self.voltages(port.nodes, edge), edge * self.tick)
                    idle = 0
                elif idle:
                    break
                else:
                    port.invalidate()
                    idle = 1
                await one_period
                edge += period
            assert port.enable is not None
            await port.enable.value_change

    async def _follow(self) -> None:
        """Give the operating point its levels, then deliver crossings as they fall due."""
        await ReadOnly()
        self._exchange((), 0)
        while self._unclocked and now() < self.stop:
            self._stale.clear()
            ahead = self._ahead
            # Rounded up, or a coarse time scale would deliver a crossing before it happens.
            due = math.ceil((ahead.horizon - TIME_TOLERANCE / 2) / self.tick)
            horizon = max(due, now() + 1)
            await First(Timer(horizon - now(), "step"), self._stale.wait())
            is_settled = isinstance(current_gpi_trigger(), ReadOnly)
            if now() == horizon and ahead.crossed and not is_settled:
                crossed = iter(ahead.crossed)
                for port in self._unclocked:
                    port.toggle([next(crossed) for _ in port.nodes])
            if not is_settled:
                await ReadOnly()
            self._exchange((), now())


def report(channel: Connection, error: InputError | SimulationError) -> None:
    send(channel, Failed(str(error), bad_input=isinstance(error, InputError)))
