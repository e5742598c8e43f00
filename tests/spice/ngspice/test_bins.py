"""A circuit that is expanded with stand-ins for its bins is the one that ngspice makes without."""

import pytest

from afeflow._base.errors import InputError
from afeflow._base.workers import run_isolated
from afeflow._spice.netlist.read import parse_netlist
from afeflow._spice.ngspice import bins
from afeflow._spice.ngspice.build import build

CARD = ".model n.{} nmos level=54 version=4.8 lmin={}u lmax={}u wmin=1u wmax=9u vth0={{low+{}}}"
BINS = [".param low=0.4", CARD.format(0, 1, 2, 0), CARD.format(1, 2, 3, 0.2)]
CASES = {
    "inside": ["m1 d g 0 0 n w=4u l=1.5u", "m2 d g 0 0 n w=4u l=2.5u"],
    "on a bound": ["m1 d g 0 0 n w=4u l=2u", "m2 g d 0 0 n w=4u l=2u"],
    "scaled": [".options scale=1u", "m1 d g 0 0 n w=4 l=2.5"],
    "in fingers": [".options wnflag=1", "m1 d g 0 0 n w=16u nf=4 l=2u"],
    "a bin by name": ["m1 d g 0 0 n.1 w=4u l=1.5u"],
    "beside a whole model": [".model n nmos level=1", "m1 d g 0 0 n w=4u l=1.5u"],
    "a misspelt parameter": [CARD.format(2, 3, 4, 0) + " vht0=1", "m1 d g 0 0 n w=4u l=3.5u"],
    "in no bin": ["m1 d g 0 0 n w=4u l=1.5u", "m2 d g 0 0 n w=4u l=7u"],
}


@pytest.fixture(autouse=True)
def workers_find_this_module(monkeypatch, pytestconfig):
    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))


def built_both_ways(name):
    netlist = parse_netlist("\n".join(["bins", *BINS, "vd d 0 1", "vg g 0 1", *CASES[name]]))

    def built():
        try:
            circuit = build(netlist)
        except InputError as error:
            return str(error)
        return circuit.cards, list(map(circuit.quick_tail, circuit.elements)), circuit.doubts

    found, stand_ins = built(), bins.stand_ins
    bins.stand_ins = lambda _: {}
    plain, bins.stand_ins = built(), stand_ins
    return found, plain


@pytest.mark.parametrize("name", CASES)
def test_the_cards_bins_warnings_and_errors_are_the_same(name):
    found, plain = run_isolated(built_both_ways, name)
    assert found == plain
    assert ("vht0" in str(found[2])) == (name == "a misspelt parameter")
    assert ("does not load" in found) == (name == "in no bin")
