"""A bench with other parameters borrows its pilot's measurements of the devices."""

from dataclasses import replace

import numpy as np
import pytest

from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice.build import build
from afeflow._spice.ngspice.devices import probe
from afeflow.periodic._analysis import Analysis
from afeflow.periodic._circuit.atlas import Atlas
from afeflow.periodic._linearisation.linearise import BORROWED
from afeflow.periodic._request import Request
from afeflow.periodic._steady_state.neighbour import Neighbour
from afeflow.periodic._steady_state.starts import Known

SWITCH = probe.Specimen(
    "m@ <0> <1> 0 0 n w=1u l=0.3u", (".model n nmos level=54 version=4.8",), 2, (0, 1), (0, 1)
)
LADDER = "".join(f"ridle{k} idle{k} idle{k + 1} 1k\n" for k in range(70))


@pytest.fixture(autouse=True)
def workers_find_this_module(monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))


def borrowed_and_measured(lent_at, wanted, slack, options):
    pilot = Atlas(keeps=True)
    pilot.admittances([(SWITCH, lent_at)], "temp=27")
    follower, jobs = Atlas(pilot.pack()), [(SWITCH, wanted)]
    (table,) = follower.admittances(jobs, options, [np.full(len(wanted), slack)])
    return follower.borrowed, table, probe.admittances(jobs, options)[0]


def test_what_is_borrowed_is_within_the_allowed_error():
    rng, allowed = np.random.default_rng(0), 0.04
    slack = BORROWED * allowed
    drains = rng.choice([-1, 1], 400) * np.geomspace(1e-3, 0.3, 400)
    lent_at = np.column_stack([drains, rng.uniform(0, 1.2, 400)])
    wanted = lent_at + rng.normal(size=lent_at.shape) * np.geomspace(1e-5, 1e-2, 400)[::-1, None]
    count, table, true = run_isolated(borrowed_and_measured, lent_at, wanted, slack, "temp=27")
    assert 100 < count < 300
    misses = np.abs(table - true)[:, 0].max(1) / np.abs(true[:, 0]).max(1)  # of the drain's row
    assert allowed / 10 < misses.max() < allowed


@pytest.mark.parametrize(
    ("drain", "options", "count"),
    [(3e-5, "temp=27", 1), (-2e-5, "temp=27", 0), (3e-5, "temp=70", 0)],
)
def test_nothing_is_borrowed_across_a_reversal_or_from_another_temperature(drain, options, count):
    lent_at, wanted = np.array([[2e-5, 0.3]]), np.array([[drain, 0.3]])
    assert run_isolated(borrowed_and_measured, lent_at, wanted, 0.15, options)[0] == count


def followed_and_alone(deck, request):
    def solved(load, *starts):
        added = f"cextra {request.output[2:-1].split(',')[0]} 0 {load}\n{LADDER}"
        text = deck.replace(".end\n", f"{added}vidle idle0 0 0\nrlast idle70 0 1k\n.end\n")
        netlist = at_mean(built_in_pdk("gf180mcu").added_to(parse_netlist(text), None))
        analysis = Analysis(build(netlist), [replace(request, wave=False)], Known(*starts))
        result, solution = analysis.result(request), analysis.solution
        start = Neighbour.unpack(solution.steady.as_neighbour().pack())
        return start, result, analysis.circuit.atlas.borrowed, solution.linear.has_borrowed

    start, alone, *_ = solved("100f")
    return solved("100f", start, solved("1f", start)[0])[1:], alone


CHOPPED = Request(250e-6, "v(op,on)", ("vin",), (10.0, 100.0))


@pytest.mark.parametrize(
    ("name", "asked", "may_rest_on_it"),
    [
        ("mos_chopper", CHOPPED, True),
        ("mos_chopper", replace(CHOPPED, noise=True), False),
        ("mos_chopper", replace(CHOPPED, inputs=(), loop="cf1:op"), False),
        ("moved_edge", Request(100e-6, "v(out)", ("vin", "vslow"), (10.0, 100.0)), False),
    ],
    ids=["gain", "noise", "loop gain", "gain in doubt"],
)
def test_the_gain_is_that_of_the_circuit_alone(circuit, name, asked, may_rest_on_it):
    deck = circuit(name).read_text()
    (followed, borrowed, rests_on_it), alone = run_isolated(followed_and_alone, deck, asked)
    assert borrowed > 50 or asked.noise or asked.loop
    assert rests_on_it == may_rest_on_it
    miss = np.abs(followed.gain / alone.gain - 1).max()
    assert miss < followed.gain_error + alone.gain_error < 0.01
