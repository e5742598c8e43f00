"""The commands and the design file."""

import json
import shutil

import pytest

TRACK_HOLD = ["--period", "10u", "--output", "v(out)"]


def test_json_has_the_promised_lists_for_a_messy_netlist(project, circuit):
    done = project.run(
        *("pnoise", circuit("messy"), "--period", "10us", "--output", "V(2, 0)"),
        *("--input", "VIN", "--freq", "1k,10,400", "--json"),
    )
    assert (done.returncode, done.stderr) == (0, "")
    facts = json.loads(done.stdout)
    assert facts["frequency"] == [1000, 10, 400]
    assert facts["gain"] == pytest.approx([0.3697, 0.99968, 0.70523], rel=1e-3)
    assert facts["phase_deg"] == pytest.approx([-68.3, -1.44, -45.15], abs=0.05)
    assert facts["output_density"] == pytest.approx([3.01e-8, 8.14e-8, 5.743e-8], rel=2e-3)
    assert facts["input_density"] == pytest.approx([8.143e-8] * 3, rel=2e-3)
    assert [(each["name"], each["share"]) for each in facts["contributors"]] == [("xhold.s1", 1)]
    assert not (project.folder / "ran").exists()


def test_person_gets_tables_and_a_plot(project, circuit):
    done = project.run(
        *("pnoise", circuit("track_hold"), *TRACK_HOLD, "--input", "vin,vclk"),
        *("--freq", "1:10k:5", "--band", "1:10", "--sample-at", "8u", "--plot", "noise.svg"),
    )
    assert done.returncode == 0
    assert "From vclk (dB)" in done.stdout
    assert "From 1 Hz to 10 Hz: 244.3 nV rms at the output" in done.stdout  # 81.43 nV x sqrt(9)
    assert "Sampled at 8 us: 2.03" in done.stdout
    assert "<svg" in (project.folder / "noise.svg").read_text()


def test_unstable_orbit_is_printed_and_exits_with_3(project, circuit):
    done = project.run(
        "pss", circuit("swing"), "--period", "3.1415927u", "--output", "v(a)", "--json"
    )
    assert done.returncode == 3
    assert json.loads(done.stdout)["stable"] is False
    assert "unstable" in done.stderr


def test_bad_input_exits_with_2_and_keeps_the_users_file(project, circuit):
    mine = project.write("mine.png", "mine")
    done = project.run("pss", circuit("track_hold"), *TRACK_HOLD, "--plot", mine)
    assert (done.returncode, done.stdout, mine.read_text()) == (2, "", "mine")


def test_design_file_measures_every_analysis(project, circuit):
    shutil.copy(circuit("track_hold"), project.folder)
    design = project.design(
        """
        simulations:
          hold:
            bench: track_hold.cir
            periodic:
              period: 10u
              output: v(out)
              inputs: vin
              freq: [{start: 1, stop: 10k}, 400]
              noise: true
              sample_at: 8u
              sidebands: [1]
              probes: {drawn: i(vin)}
        """,
        gain="{measure: 'at(mag(hold.gain), 400)', min: 0.704, max: 0.706}",
        settling="{measure: hold.output_time_constant, min: 399u, max: 401u}",
        clock="{measure: mean(hold.v(clk)), min: 0.2499, max: 0.2501}",
        density="{measure: 'at(hold.input_density, 10)', min: 81n, max: 82n}",
        sampled="{measure: hold.sampled_rms, min: 2.02u, max: 2.05u}",
        current="{measure: 'at(mag(hold.drawn.gain), 1)', min: 6.27n, max: 6.29n}",
        image="{measure: 'at(mag(hold.upper1), 1)', min: 8.9e-6, max: 9.1e-6}",
    )
    done = project.run("verify", design, "--out", project.out, "--jobs", 1)
    assert done.returncode == 0, done.stdout + done.stderr


def test_design_file_measures_loops_oscillators_and_crossings(project, circuit):
    for name in ("two_stage_loop", "tank_oscillator", "track_hold"):
        shutil.copy(circuit(name), project.folder)
    design = project.design(
        """
        simulations:
          loop:
            bench: two_stage_loop.cir
            periodic: {period: 1u, freq: {start: 1, stop: 10meg}, loops: {gm: vprobe}}
          tank:
            bench: tank_oscillator.cir
            periodic: {period: 250n, output: v(out), oscillator: true, freq: [1k, 10k], noise: true}
          hold:
            bench: track_hold.cir
            periodic: {period: 10u, output: v(out), inputs: vin, freq: 1, noise: true,
                       sample_when: v(clk)=0.5 falling}
        """,
        loop="{measure: 'at(mag(loop.pstb.gm), 1)', min: 89.9, max: 90.1}",
        period="{measure: tank.period, min: 201.9n, max: 202.2n}",
        phase="{measure: 'at(tank.phase_noise_dbc, 1k)', min: -135.4, max: -135.1}",
        sampled="{measure: hold.sampled_input_rms, min: 2.02u, max: 2.05u}",
    )
    done = project.run("verify", design, "--out", project.out, "--strict")
    assert done.returncode == 0, done.stdout + done.stderr


def test_design_file_error_names_its_key(project):
    top = "simulations:\n  hold: {bench: ac.cir, periodic: {period: 1u, output: v(a), noise: true}}"
    done = project.run("verify", project.design(top), "--out", project.out)
    assert done.returncode == 2
    assert "periodic.noise: this needs `inputs`" in done.stderr


def test_an_oscillator_takes_no_loop_probe(project):
    block = "{period: 1u, oscillator: true, output: v(a), freq: 1, noise: true, loops: {gm: vp}}"
    top = f"simulations:\n  tank: {{bench: ac.cir, periodic: {block}}}"
    done = project.run("verify", project.design(top), "--out", project.out)
    assert done.returncode == 2
    assert "takes no input, sideband, sampling or loop probe" in done.stderr


def test_a_rejection_is_of_a_further_input(project):
    block = "{period: 1u, output: v(a), inputs: [vin, vdd], freq: 1, rejections: {vin: 80}}"
    top = f"simulations:\n  hold: {{bench: ac.cir, periodic: {block}}}"
    done = project.run("verify", project.design(top), "--out", project.out)
    assert done.returncode == 2
    assert '"vin" is none of `inputs` after the first' in done.stderr


def test_a_probe_can_have_inputs_frequencies_and_waves_of_its_own(project, circuit):
    shutil.copy(circuit("track_hold"), project.folder)
    design = project.design(
        """
        simulations:
          hold:
            bench: track_hold.cir
            periodic:
              period: 10u
              output: v(out)
              probes:
                plain: v(clk)
                drawn: {output: i(vin), inputs: vin, freq: [1, 2], waves: false}
                held: {output: v(out), inputs: vin, freq: [400, 401]}
        """,
        clock="{measure: mean(hold.plain.output), min: 0.2499, max: 0.2501}",
        current="{measure: 'at(mag(hold.drawn.gain), 1)', min: 6.27n, max: 6.29n}",
        gain="{measure: 'at(mag(hold.held.vin), 400)', min: 0.704, max: 0.706}",
        other_frequency="{measure: 'at(mag(hold.held.gain), 1)', min: 0}",
        no_wave="{measure: mean(hold.drawn.output), min: -9}",
        no_gain="{measure: 'at(mag(hold.plain.gain), 1)', min: 0}",
    )
    assert project.run("verify", design, "--out", project.out, "--jobs", 1).returncode == 3
    rows = json.loads((project.out / "results.json").read_text())["results"]
    assert [row["status"] for row in rows] == ["pass"] * 3 + ["error"] * 3


@pytest.mark.parametrize(
    ("probe", "cause"),
    [
        ("{output: v(b), inputs: vin}", '"p" needs `freq`'),
        ("{output: v(b), freq: 1}", '"p" needs `inputs`'),
        ("{output: v(b), input: vin}", "probes.p.input: unknown key"),
        ("{inputs: []}", "probes.p.output"),
    ],
)
def test_a_wrong_probe_is_named(project, probe, cause):
    block = f"{{period: 1u, output: v(a), probes: {{p: {probe}}}}}"
    top = f"simulations:\n  hold: {{bench: ac.cir, periodic: {block}}}"
    done = project.run("verify", project.design(top), "--out", project.out)
    assert done.returncode == 2
    assert cause in done.stderr


def test_without_waves_the_gain_stays_and_no_spec_can_read_a_wave(project, circuit):
    shutil.copy(circuit("track_hold"), project.folder)
    keys = "period: 10u, output: v(out), inputs: vin, freq: [1, 400], waves: false"
    design = project.design(
        f"simulations: {{hold: {{bench: track_hold.cir, periodic: {{{keys}}}}}}}",
        gain="{measure: 'at(mag(hold.gain), 400)', min: 0.704, max: 0.706}",
        output="{measure: mean(hold.output), min: -9}",
        node="{measure: mean(hold.v(out)), min: -9}",
    )
    assert project.run("verify", design, "--out", project.out, "--jobs", 1).returncode == 3
    rows = json.loads((project.out / "results.json").read_text())["results"]
    assert [row["status"] for row in rows] == ["pass", "error", "error"]
