"""The transistors' operating points in a periodic steady state."""

import pytest

import afeflow

# The clock is high for longest. Held at time 0, it would leave the transistor off.
GATED = """A square-law transistor that a clock turns on
vdd vdd 0 3
vclk gate 0 pulse(0 1.5 1u 10n 10n 7u 10u)
m1 out gate 0 0 n w=10u l=1u
.model n nmos level=1 vto=0.5 kp=100u lambda=0.1
rload vdd out 2k
cload out 0 10p
"""
SIMULATION = "simulations: {s: {bench: b.cir, periodic: {period: 10u, output: v(out), biases: %s}}}"
VDS = 2 / 1.1  # from 3 - Vds = 2k x 0.5m x (1 + 0.1 Vds)
FIGURES = {
    "s.bias.id.m1": 0.5e-3 * (1 + 0.1 * VDS),
    "s.bias.vgs.m1": 1.5,
    "s.bias.gm.m1": 1e-3 * (1 + 0.1 * VDS),
    "s.bias.gds.m1": 0.5e-4,
    "min(s.bias.vds - s.bias.vdsat)": VDS - 1,
}


def verified(project, is_asked):
    project.write("b.cir", GATED)
    specs = {f"s{k}": f"{{measure: '{text}', min: 0}}" for k, text in enumerate(FIGURES)}
    return afeflow.verify(project.design(SIMULATION % is_asked, **specs), out=project.out)


def test_they_are_the_square_laws_and_the_report_lists_them(project):
    values = [each.value for each in verified(project, "true")]
    assert values == pytest.approx(list(FIGURES.values()), rel=1e-4)
    assert "Transistors of s " in (project.out / "report.html").read_text()


def test_unasked_there_are_none(project):
    assert {each.status for each in verified(project, "false")} == {"error"}
    assert "Transistors of" not in (project.out / "report.html").read_text()
