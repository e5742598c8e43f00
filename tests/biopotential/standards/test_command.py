import pytest


def test_the_matrix_shows_a_built_in_design_failing(project):
    chosen = ["--standard", "iec60601-2-25", "--test", "pulse", "--jobs", 1]
    run = project.run("standards", "single_supply", "dc_suppression", *chosen, "--out", project.out)
    assert run.returncode == 1
    (line,) = (line for line in run.stdout.splitlines() if line.startswith(" pulse"))
    assert [word for word in line.split() if word in ("FAIL", "pass")] == ["FAIL", "pass"]
    assert "pre-compliance" in run.stdout
    assert "| pulse | **FAIL" in (project.out / "matrix.md").read_text()

    offsets = {r["design"]: r["value"] for r in project.results() if r["spec"].endswith("offset")}
    # 3 mV x 0.1 s over each time constant. single_supply's second sees it clipped at 2.44 V.
    expected = {"single_supply": 0.3e-3 / 3.3 + 0.244e-3 / 6.8, "dc_suppression": 0.3e-3 / 3.3}
    assert offsets == pytest.approx(expected, rel=0.04)


def test_a_design_without_declared_pins_is_bad_input(project):
    project.design()
    run = project.run("standards", "design.yaml", "--out", project.out)
    assert run.returncode == 2
    assert "no front_end section" in run.stderr
    assert not project.out.exists()
