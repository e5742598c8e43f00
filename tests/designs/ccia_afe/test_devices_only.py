"""The device level holds PDK devices and nothing else, each with its junctions drawn."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

from afeflow._base.quantity import parse_spice_number
from afeflow._base.workers import run_isolated
from afeflow._spice.kits.built_in import built_in_pdk
from afeflow._spice.netlist.cards import Card, called_subcircuit, split_assignments
from afeflow._spice.netlist.draws import at_mean
from afeflow._spice.netlist.netlist import all_cards
from afeflow._spice.netlist.read import parse_netlist, read_library
from afeflow._spice.ngspice.build import build
from afeflow._verify.design.load import load_design

DEVICE = Path(__file__).resolve().parents[3] / "ic/ccia_afe/device"
TRANSISTORS = {"nfet_03v3", "pfet_03v3", "nfet_06v0_nvt"}
ALLOWED = TRANSISTORS | {"ppolyf_u_3k", "cap_mim_2f0ff"}
# A diffusion must at least hold a contact: 0.22 um, 0.15 um from the gate, 0.07 um from the edge.
SHORTEST_DIFFUSION = 0.44e-6


@pytest.fixture(scope="module")
def pdk():
    return built_in_pdk("gf180mcu").models("typical")


@pytest.fixture(scope="module")
def design():
    return read_library(load_design("ccia_afe").level("device").include)


def leaves(netlist, name, path=""):
    """Yield (instance path, card) for all that the design's own subcircuits come down to."""
    for card in all_cards(netlist.subcircuits[name].body):
        if card.keyword == ".param":
            continue
        if card.keyword[0] == "x" and called_subcircuit(card) in netlist.subcircuits:
            yield from leaves(netlist, called_subcircuit(card), f"{path}{card.keyword}.")
        else:
            yield path + card.keyword, card


def not_from_the_pdk(netlist, top):
    return [
        path
        for path, card in leaves(netlist, top)
        if card.keyword[0] != "x" or called_subcircuit(card) not in ALLOWED
    ]


def flat(netlist, top, pdk):
    """Return the cards as ngspice evaluates them."""
    instance = Card(f"xtop {' '.join(netlist.subcircuits[top].pins)} {top}")
    deck = at_mean(replace(netlist, items=(*netlist.items, instance)).after(pdk).pruned())
    return run_isolated(build, deck, timeout=300).cards


def transistor_sizes(cards):
    return {
        card.split()[0]: {key: parse_spice_number(text) for key, text in split_assignments(card)[1]}
        for card in cards
        if card[0] == "m"
    }


def without_junctions(transistors):
    def is_drawn(size):
        # Two fingers can share a diffusion.
        width = size["w"] / (1 if size["nf"] == 1 else 2) * 0.999
        areas, perimeters = (size["ad"], size["as"]), (size["pd"], size["ps"])
        return min(areas) >= width * SHORTEST_DIFFUSION and min(perimeters) >= width

    return [name for name, size in transistors.items() if not is_drawn(size)]


def test_the_allowed_devices_are_the_foundrys(design, pdk):
    assert pdk.subcircuits.keys() >= ALLOWED
    assert not design.subcircuits.keys() & pdk.subcircuits.keys()
    # Nothing may stand outside the subcircuits either, such as a global source or a model.
    assert {card.keyword for card in design.cards} <= {".param"}


@pytest.mark.parametrize("top", ["afe", "sar_adc"])
def test_only_pdk_devices_with_their_junctions(design, pdk, top):
    cards = flat(design, top, pdk)
    # The foundry's MIM has no mismatch, so the DAC's is held in capacitors beside the array.
    # They are no part of the circuit only if they are exactly zero outside Monte Carlo.
    values = {card.split()[0]: card.split()[-1] for card in cards}
    for path in not_from_the_pdk(design, top):
        assert re.fullmatch(r"xdac[pn]\.xmismatch\.\w+\.cerror", path)
        assert parse_spice_number(values[f"c.xtop.{path}"]) == 0

    transistors = transistor_sizes(cards)
    walked = [card for _, card in leaves(design, top) if called_subcircuit(card) in TRANSISTORS]
    assert len(transistors) == len(walked) > 50
    assert without_junctions(transistors) == []


def with_in_bias(card):
    text = (DEVICE / "bias.cir").read_text().replace(".ends bias_core", f"{card}\n.ends")
    return parse_netlist(f"*\n{text}", DEVICE)


@pytest.mark.parametrize(
    "card",
    [
        "r1 vbp vss 1g",
        "c1 vbp vss 1p",
        "i1 vbp vss 1n",
        "b1 vbp vss i=1n",
        "m1 vbp vbp vss vss nfet_03v3 w=1u l=1u",
        "x1 vbp vss some_model",
    ],
)
def test_an_ideal_element_is_found(card):
    assert not_from_the_pdk(with_in_bias(card), "bias") == [f"xcore.{card[:2]}"]


def test_a_transistor_without_junctions_is_found(pdk):
    netlist = with_in_bias("xbare vbp vbp vss vss nfet_03v3 w=1u l=1u")
    transistors = transistor_sizes(flat(netlist, "bias", pdk))
    assert without_junctions(transistors) == ["m.xtop.xcore.xbare.m0"]
