"""Analyses of a clocked front end, about its periodic steady state. They run in a worker."""

from collections.abc import Sequence

from afeflow._base.data import Data, Signal
from afeflow._base.wave import Array, Wave
from afeflow._biopotential.front_end.wiring import OUTPUT
from afeflow._spice.netlist.netlist import Netlist
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._request import Request
from afeflow.periodic._results import Noise, SteadyState, check_stable

_OUTPUT = f"v({OUTPUT})"


def steady(netlist: Netlist, period: float) -> dict[str, Signal]:
    return _means(_steady_state(netlist, period))


def initial_conditions(netlist: Netlist, period: float) -> list[str]:
    return _steady_state(netlist, period).initial_conditions().splitlines()


def response(
    netlist: Netlist, period: float, inputs: Sequence[str], frequencies: Array, noise: bool
) -> Data:
    request = Request(period, _OUTPUT, tuple(inputs), tuple(frequencies.tolist()), noise=noise)
    found = Analysis(netlist.text(), [request]).response(request)
    signals = _means(found.steady_state)
    signals |= {source: Wave(frequencies, found.gains[source.lower()]) for source in inputs}
    if isinstance(found, Noise):
        signals["output_density"] = Wave(frequencies, found.output_density)
    return Data(signals, warnings=found.warnings)


def _steady_state(netlist: Netlist, period: float) -> SteadyState:
    state = Analysis(netlist.text(), [Request(period, _OUTPUT)]).steady_state(_OUTPUT)
    check_stable(state)
    return state


def _means(state: SteadyState) -> dict[str, Signal]:
    return {name: state.mean(name) for name in state.waves}
