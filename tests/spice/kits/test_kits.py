"""The kits, on their real models."""

import math
import statistics
import zipfile

import pytest

import afeflow
from afeflow import InputError, periodic
from afeflow._commands.tasks.init import init_project
from afeflow._spice.kits.built_in import built_in_pdk, kit_named
from afeflow._spice.kits.install import install

AMPLIFIER = """An amplifier beside a clock
vdd vdd 0 1.2
iref bias 0 10u
xp1 bias bias vdd vdd sg13_lv_pmos w=8u l=1u ng=2
xp2 drain bias vdd vdd sg13_lv_pmos w=8u l=1u ng=2
xn drain g 0 0 sg13_lv_nmos w=2u l=1u
rf drain g 100meg
vin in 0 0 ac 1
cin in g 1n
xr drain coil 0 rppd w=1u l=10u
l1 coil out 1m
c1 out 0 2p
r1 out 0 1meg
vclk clk 0 pulse(0 1 0 10n 10n 490n 1u)
.noise v(out) vin dec 1 1 100k
.ac dec 1 1 100k
"""


@pytest.mark.parametrize("kit", ["gf180mcu", "sky130", "sg13g2"])
def test_the_op_amp_of_init_passes_corners_and_mismatch(tmp_path, warm, need_kit, kit):
    need_kit(kit)
    design = init_project(tmp_path, None, kit)
    corners = [
        {"process": "ss", "temp": 125},
        {"process": "ff", "temp": -40},
        {"process": "sf"},
        {"process": "fs"},
    ]
    swept = afeflow.table(afeflow.verify(design, corners=corners, strict=True))
    drawn = afeflow.table(afeflow.verify(design, mc=3, strict=True))
    assert {*swept.status, *drawn.status} == {"pass"}
    assert swept[swept.spec == "bandwidth"].value.nunique() == 4
    assert drawn[drawn.spec == "offset"].value.std() > 1e-4


def test_sky130_has_the_spread_that_plain_ngspice_draws(project, warm, need_kit):
    need_kit("sky130")
    cards = [
        f"i{n} 0 n{n} 100n\nx{n} n{n} n{n} 0 0 sky130_fd_pr__nfet_01v8 w=4 l=1" for n in range(40)
    ]
    project.write("b.cir", "\n".join(["diodes", *cards, ".op"]))
    design = project.design("pdk: sky130", a="{bench: b.cir, measure: v(n0), min: 0}")
    data = afeflow.simulate(design, sample=0)
    slope = float(
        built_in_pdk("sky130").models().params["sw_mm_vth0_sky130_fd_pr__nfet_01v8"].strip("{}")
    )
    sigma = statistics.stdev(data[f"v(n{n})"] for n in range(40))
    assert sigma == pytest.approx(slope / math.sqrt(4 * 1) * 1.056 * 1.026 * 1.013, rel=0.35)


def test_osdi_devices_have_ngspices_gain_and_noise_in_the_periodic_solver(project, warm, need_kit):
    need_kit("sg13g2")
    bench = project.write("b.cir", AMPLIFIER)
    plain = afeflow.simulate(project.design("pdk: sg13g2", a="{bench: b.cir, measure: pi, min: 0}"))
    gain = plain.wave("ac.v(out)")
    noise = periodic.pnoise(
        bench, pdk="sg13g2", period="1u", output="v(out)", inputs="vin", freq=gain.x
    )
    assert noise.gain == pytest.approx(gain.y, rel=5e-3)
    assert noise.output_density == pytest.approx(plain.wave("onoise_spectrum").y, rel=1e-2)


def test_a_changed_osdi_file_is_another_job(project):
    from afeflow._verify.design.load import load_design
    from afeflow._verify.plan.plan import Selection, make_plans

    project.write("kit.lib", ".lib tt\n.model m mine\n.endl")
    project.write("b.cir", "t\nn1 a 0 m\n.control\npre_osdi /elsewhere/mine.osdi\n.endc\n.op")
    top = "pdk: {library: kit.lib, corners: {typical: tt}, osdi: {mine: mine.osdi}}"
    design = project.design(top, a="{bench: b.cir, measure: v(a), min: 0}")
    digests = set()
    for content in ("one", "other"):
        project.write("mine.osdi", content)
        (case,) = make_plans([load_design(design)], Selection())[0].cases()
        job = case.job(*case.checks[0].simulations.values())
        assert list(job.netlist.attachments.values()) == [content.encode()]
        digests.add(job.digest)
    assert len(digests) == 2


def test_a_kit_is_installed_whole_or_not_at_all_and_pdk_root_wins(tmp_path, monkeypatch):
    monkeypatch.setenv("AFEFLOW_PDKS", str(tmp_path / "kits"))
    monkeypatch.setenv("PDK_ROOT", str(tmp_path))
    kit, wheel = kit_named("sky130"), tmp_path / "kit.whl"
    wheel.write_text("cut off")
    with pytest.raises(InputError, match="not a whole wheel"):
        install(kit, print, wheel)
    with pytest.raises(InputError, match="afeflow pdk install sky130"):
        built_in_pdk("sky130")
    with zipfile.ZipFile(wheel, "w") as archive:
        for name in (
            "combined_models/sky130.lib.spice",
            "cells/big.gds",
            "cells/../../../out.spice",
        ):
            archive.writestr(f"sky130/src/sky130_fd_pr/{name}", "*")
    folder = install(kit, print, wheel)
    assert [file.name for file in tmp_path.rglob("*.spice")] == ["sky130.lib.spice"]
    assert built_in_pdk("sky130").root == folder / "combined_models"
    (own := tmp_path / "sky130A/libs.tech/combined").mkdir(parents=True)
    assert built_in_pdk("sky130").root == own
