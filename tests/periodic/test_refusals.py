"""What cannot be done rightly is refused by name, and what is unstable is called so."""

import pytest

from afeflow import InputError, SimulationError
from afeflow.periodic import pac, pnoise, pss

ARGUMENTS = {"period": "10u", "output": "v(out)"}


@pytest.fixture
def sampler_with(circuit):
    """The track and hold, with some more cards."""
    deck = circuit("track_hold").read_text().removesuffix(".end\n")
    return lambda cards: deck + cards.replace(" | ", "\n") + "\n.end\n"


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (
            "vbad a 0 sin(0 1 130k) | r1 a 0 1",
            "vbad: .* does not repeat .* own period is 7.692308 us",
        ),
        ("ibad a 0 pulse(0 1 1u 1n 1n 1u) | r1 a 0 1", "ibad: .* PULSE has no period"),
        ("vbad a 0 pwl(0 0 5u 1 10u 0) | r1 a 0 1", "vbad: .* no r=0"),
        ("vbad a 0 exp(0 1) | r1 a 0 1", "vbad: .* EXP never repeats"),
        ("bbad a 0 v=v(in)*sin(1e6*time) | r1 a 0 1", "bbad: .* does not repeat"),
        ("bbad a 0 v=time > 1m ? 1 : 0 | r1 a 0 1", "bbad: .* does not repeat"),
        ("bbad a 0 v=ddt(v(out)) | r1 a 0 1", "bbad: ddt"),
        ("tline out 0 a 0 z0=50 td=1u | r1 a 0 50", "tline: .* transmission line"),
        ("abad out a amp | .model amp gain(gain=2) | r1 a 0 1", "abad: .* XSPICE"),
        ("l1 a 0 1m m=2 | l2 out 0 1m | kbad l1 l2 0.5 | r1 a 0 1", "kbad: ngspice applies m"),
        ("r1 a b 1k", 'node "a" has no connection'),
        ("xbad a b nowhere", "does not load"),
        (
            "q1 clk out 0 slow | .model slow npn(rb=1meg rbm=1k cje=1n)",
            "q1: its model has inner nodes",
        ),
    ],
)
def test_unsupported_card_is_named(sampler_with, cards, message):
    with pytest.raises(InputError, match=message):
        pac(sampler_with(cards), inputs="vin", freq=10, **ARGUMENTS)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"output": "v(outt)"}, 'no node "outt". Did you mean "out"'),
        ({"inputs": "c1"}, '"c1" is not an independent'),
        ({"period": "7u"}, "track_hold.cir: vclk: this source does not repeat"),
        ({"period": "1M"}, "milli in SPICE"),
        ({"period": 0}, "positive time"),
        ({"freq": "0,10"}, "above 0 Hz"),
        ({"freq": "1k:10"}, "start < stop"),
        ({"sample_at": "11u"}, "from 0 to the period"),
        ({"params": {"ron": 1}}, 'no top-level .param "ron"'),
    ],
)
def test_bad_argument_is_explained(circuit, arguments, message):
    with pytest.raises(InputError, match=message):
        pnoise(circuit("track_hold"), **{"inputs": "vin", "freq": 10, **ARGUMENTS, **arguments})


@pytest.mark.parametrize(
    ("cards", "growth"),
    [
        ("rnegative out 0 -200k", 400e-6),
        ("ca a 0 1p | ga 0 a a 0 1m", 1e-9),
        ("ca a 0 1p | la a 0 1u | ra a 0 -1meg", 2e-6),
    ],
    ids=["slow", "far faster than a step", "ringing far faster than a step"],
)
def test_growth_is_reported(sampler_with, cards, growth):
    steady = pss(sampler_with(cards), **ARGUMENTS)
    assert not steady.stable
    assert steady.time_constant == pytest.approx(-growth, rel=1e-2)


def test_drift_without_end_names_its_node(sampler_with):
    with pytest.raises(SimulationError, match=r"no periodic steady state.* v\(a\) still moves"):
        pss(sampler_with("ia 0 a 1u | ca a 0 1n"), **ARGUMENTS)


def test_free_running_oscillator_has_no_steady_state(sampler_with):
    cards = (
        "vs s 0 1 | ra s a 1k | ca a 0 3.3n | sa a 0 a 0 relax | "
        ".model relax sw(vt=0.5 vh=0.3 ron=100) | .ic v(a)=0"
    )
    with pytest.raises(SimulationError, match=r"v\(a\)"):
        pac(sampler_with(cards), inputs="vin", freq=10, **ARGUMENTS)


def test_node_that_keeps_any_charge_is_warned_of(sampler_with):
    steady = pss(sampler_with("ca clk a 1p | cb a 0 1p"), **ARGUMENTS)
    assert steady.stable
    assert "v(a) neither settles nor grows" in steady.warnings[0]


def test_sampling_a_bare_resistor_is_refused(sampler_with):
    with pytest.raises(SimulationError, match="nothing to limit its bandwidth"):
        pnoise(
            sampler_with("ra out a 1k | rb a 0 1g"),
            period="10u",
            output="v(a)",
            inputs="vin",
            freq=10,
            sample_at="5u",
        )
