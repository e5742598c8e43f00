"""Never a false pass: what goes wrong is an error with its cause, and the rest still finishes."""

import math

import pytest

import afeflow

MEASURES = """
    import os, signal, sys, time
    def nan(data): return float("nan")
    def nothing(data): return None
    def truth(data): return True
    def raises(data): return 1 / 0
    def exits(data): sys.exit(0)
    def crashes(data): os.kill(os.getpid(), signal.SIGSEGV)
    def hangs(data): time.sleep(600)
    def good(data): return data.number("f3") * data.number("r")
"""


def by_spec(path, **options):
    return {result.spec: result for result in afeflow.verify(path, **options)}


def test_each_failure_is_an_error_with_its_cause(project):
    project.write("m.py", MEASURES)
    project.write("diverges.cir", "t\nb1 a 0 v=sqrt(1m-time)\nr1 a 0 1\n.tran 10u 2m")
    project.write("endless.cir", "t\nv1 a 0 sin(0 1 1k)\nr1 a 0 1\n.tran 1n 1000 999.999999")
    causes = {
        "m.py:nan": "gives nan",
        "m.py:nothing": "not a number",
        "m.py:truth": "not a number",
        "m.py:raises": "ZeroDivisionError: division by zero (m.py:5)",
        "m.py:exits": "SystemExit",
        "m.py:crashes": "crashed (Segmentation fault",
        "m.py:hangs": "timed out after 5 s",
        "m.py:absent": 'no function "absent"',
        "tran.f3": 'gave no "tran.f3"',
        "log10(-f3)": "gives nan",
        "f3 / 0": "division by zero",
        "v(out)": "gives a wave",
        "at(v(out), 1k)": "complex",
        "at(db(v(out)), 1meg)": "outside the simulated",
    }
    tail = "min: -1e30, expected_fail: an error is never expected"
    specs = {
        f"s{n}": f"{{bench: ac.cir, measure: '{measure}', {tail}}}"
        for n, measure in enumerate(causes)
    }
    specs["diverges"] = f"{{bench: diverges.cir, measure: max(v(a)), {tail}}}"
    specs["endless"] = f"{{bench: endless.cir, measure: max(v(a)), {tail}}}"
    specs["fails"] = "{bench: ac.cir, measure: f3, max: 1}"
    specs["good"] = "{bench: ac.cir, measure: 'm.py:good', min: 1}"
    project.design(**specs)
    assert project.verify("--timeout", 5, "--jobs", 3).returncode == 3
    *errors, fails, good = project.results()
    for result, cause in zip(errors, [*causes.values(), "ngspice", "timed out"], strict=True):
        assert (result["status"], result["value"]) == ("error", None)
        assert cause in result["message"]
    assert (fails["status"], good["status"]) == ("fail", "pass")
    assert good["value"] == pytest.approx(1 / (2 * math.pi * 100e-9), rel=1e-4)


def test_a_lost_worker_is_replaced(project):
    project.write("die.py", "import os\ndef run(bench): os.killpg(0, 9)")
    top = "simulations: {die: {python: 'die.py:run'}}"
    results = by_spec(project.design(top, a="{measure: die.x, min: 0}", b=project.cutoff), jobs=1)
    assert [results[name].status for name in "ab"] == ["error", "pass"]


def test_zero_is_a_value_and_a_limit(project):
    results = by_spec(
        project.design(
            zero="{bench: ac.cir, measure: f3 - f3, min: 1}",
            limit="{bench: ac.cir, measure: f3, max: 0}",
            edge="{bench: ac.cir, measure: f3 - f3, min: 0, max: 0}",
        )
    )
    assert [(r.status, r.value == 0) for r in results.values()] == [
        ("fail", True),
        ("fail", False),
        ("pass", True),
    ]


def test_a_corner_whose_measurement_fails_stays_in_the_results(project):
    results = afeflow.verify(project.design("corners: {a: {r: [1k, 1]}}"), corners="a")
    assert [(r.corner["r"], r.status) for r in results] == [(1000, "pass"), (1, "error")]


def test_temperature_reaches_the_circuit(project):
    project.write("ac.cir", project.bench.replace("{r}", "{r} tc1=0.01\n.temp 0"))
    results = afeflow.verify(project.design("corners: {a: {temp: [27, 127]}}"), corners="a")
    assert [r.value for r in results] == pytest.approx([1591.5, 795.8], rel=1e-3)


def test_levels_overrides_and_shared_simulations(project):
    project.write("ac.cir", project.bench.replace("c1 out 0 100n", "x1 out load"))
    for level, farads in (("macro", "100n"), ("device", "200n")):
        project.write(f"{level}.cir", f".subckt load a\nc1 a 0 {farads}\n.ends")
    top = """
        levels: {macro: {include: macro.cir}, device: {include: device.cir}}
        simulations: {one: {bench: ac.cir}, two: {bench: ac.cir, params: {r: 2k}}}
    """
    project.design(
        top,
        cutoff="{measure: one.f3, min: 1.4k, when: {device: {expected_fail: too slow}}}",
        ratio="{measure: 'cutoff_high(one.v(out)) / two.f3', min: 1.99, max: 2.01}",
    )
    run = project.verify()
    assert run.returncode == 0
    assert "4 simulated" in run.stdout
    assert [(r["level"], r["status"], r["message"]) for r in project.results()] == [
        ("macro", "pass", None),
        ("device", "expected_fail", "too slow"),
        ("macro", "pass", None),
        ("device", "pass", None),
    ]


def test_a_python_procedure_runs_the_bench(project):
    project.write("values.py", "OHMS = [1000, 2000]")
    project.write(
        "sweep.py",
        """
        import afeflow
        from values import OHMS
        def run(bench):
            runs = [bench.run({"r": r}, extra="c2 out 0 100n") for r in OHMS]
            return {"cutoff": afeflow.Wave(OHMS, [run["f3"] for run in runs])}
        """,
    )
    top = "simulations: {s: {bench: ac.cir, python: 'sweep.py:run'}}"
    design = project.design(top, a="{measure: min(s.cutoff), min: 0}")
    assert by_spec(design)["a"].value == pytest.approx(1591.5 / 4, rel=1e-3)
    project.write("values.py", "OHMS = [1000, 4000]")
    assert by_spec(design)["a"].value == pytest.approx(1591.5 / 8, rel=1e-3)


def test_another_pdk_is_a_few_lines(project):
    sections = [(name, f".model unit c cap={c}") for name, c in (("tt", "100n"), ("ss", "125n"))]
    project.write("kit/m.lib", "\n".join(f".lib {name}\n{card}\n.endl" for name, card in sections))
    project.write("ac.cir", project.bench.replace("100n", "unit"))
    top = """
        pdk: {root: kit, library: m.lib, corners: {typical: tt, slow: [m.lib ss]}}
        corners: {a: {process: [typical, slow]}}
    """
    results = afeflow.verify(project.design(top), corners="a")
    assert [r.value for r in results] == pytest.approx([1591.5, 1273.2], rel=1e-3)
