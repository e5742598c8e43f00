import json
import os
import re
import signal
import time
from pathlib import Path

import psutil
import pytest

import afeflow
from afeflow import Data, Wave
from afeflow._spice.netlist.netlist import Netlist
from afeflow._verify.design.load import load_design
from afeflow._verify.plan.job import Job
from afeflow._verify.plan.plan import Selection, make_plans
from afeflow._verify.run.cache import Cache, entries
from afeflow._verify.run.fingerprint import cache_key, code_digest
from afeflow._verify.run.options import Options
from afeflow._verify.run.runner import run
from afeflow.periodic._settings import PeriodicSettings

SWEEP = "corners: {nominal: {r: {start: 900, stop: 1100, points: %d}}}"


def simulated(path, **options):
    outcome = run(make_plans([load_design(path)], Selection()), Options(**options))
    return outcome.simulated, outcome.results[0]


def counts(stdout):
    found = re.search(r"([\d,]+) simulated, ([\d,]+) from the cache", stdout)
    return [int(text.replace(",", "")) for text in found.groups()]


def test_a_changed_limit_simulates_nothing(project):
    assert simulated(project.design())[0] == 1
    count, result = simulated(project.design(cutoff=project.cutoff.replace("1.8k", "1.5k")))
    assert (count, result.status) == (0, "fail")
    assert simulated(project.design(), cache=False)[0] == 1


def test_a_changed_include_is_never_missed(project):
    project.write("ac.cir", project.bench.replace("c1 out 0 100n", ".include a/outer.inc"))
    project.write("a/outer.inc", ".lib ../inner.lib tt")
    inner = project.write("inner.lib", ".lib tt\nc1 out 0 100n\n.endl")
    assert simulated(project.design())[1].status == "pass"
    before = inner.stat()
    inner.write_text(inner.read_text().replace("100n", "200n"))
    os.utime(inner, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert simulated(project.design())[1].status == "fail"


def test_a_changed_data_file_is_never_missed(project):
    project.write(
        "play.cir",
        't\na1 %v([a]) f\n.model f filesource (file="Data/Wave.txt" amploffset=[0] amplscale=[1])\n'
        "r1 a 0 1\n.tran 1m 10m",
    )
    design = project.design(top_value="{bench: play.cir, measure: max(v(a)), min: 0}")
    for volts in (1, 2):
        project.write("Data/Wave.txt", f"0 {volts}\n1 {volts}\n")
        assert simulated(design)[1].value == pytest.approx(volts)


def test_errors_are_not_cached(project):
    design = project.design("corners: {nominal: {r: 1}}")
    assert [simulated(design)[0] for _ in range(2)] == [1, 1]


def test_tool_versions_are_part_of_the_key():
    job = Job(Netlist())
    assert cache_key(job, {"ngspice": "39"}) != cache_key(job, {"ngspice": "44"})


def test_an_engines_code_is_in_the_key_of_its_own_jobs_only(monkeypatch):
    periodic = PeriodicSettings.model_validate({"period": 1, "output": "v(a)"})
    read = Path.read_bytes

    def keys():
        code_digest.cache_clear()
        return [cache_key(job, {}) for job in (Job(Netlist()), Job(Netlist(), periodic))]

    with monkeypatch.context() as patch:
        patch.setattr(Path, "read_bytes", lambda path: read(path) + b"#" * (path.stem == "radau"))
        edited = keys()
    assert [old == new for old, new in zip(keys(), edited, strict=True)] == [True, False]


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:-1] + b"x", lambda b: b""])
def test_a_damaged_entry_is_recomputed(project, damage):
    _, first = simulated(project.design())
    for entry in entries(project.folder / "cache"):
        entry.write_bytes(damage(entry.read_bytes()))
    assert simulated(project.design()) == (1, first)


def test_a_full_disk_loses_nothing_once_there_is_room(tmp_path, monkeypatch):
    def full(path, content):
        raise OSError(28, "No space left on device")

    warnings = []
    monkeypatch.setenv("AFEFLOW_CACHE", str(tmp_path))
    cache = Cache(True, warnings.append)
    with monkeypatch.context() as patch:
        patch.setattr("pathlib.Path.write_bytes", full)
        cache.put("a" * 64, Data({"x": Wave([1, 2], [1j, 2])}, warnings=["coarse"]))
        cache.put("b" * 64, Data({"x": 2}))
    assert len(warnings) == 1
    assert "No space left" in warnings[0]
    cache.flush()
    saved = Cache(True).get("a" * 64)
    assert (saved.wave("x").y.tolist(), saved.warnings) == ([1j, 2], ("coarse",))
    assert len(entries(tmp_path)) == 2


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_resumes_and_leaves_no_process(project, how):
    # The first point never ends, so that a worker is busy when the run is killed.
    procedure = f"""
        import os, subprocess
        def run(bench):
            if not os.path.exists({str(project.folder / "go")!r}):
                subprocess.run(["sleep", "600"])
            return {{"x": 1}}
    """
    project.write("wait.py", procedure)
    top = SWEEP % 20 + "\nsimulations: {wait: {python: 'wait.py:run'}}"
    project.design(top, cutoff=project.cutoff, slow="{measure: wait.x, min: 0}")
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731
    process = project.start("verify", "design.yaml", "--jobs", 2, preexec_fn=restore)
    family = []
    while len(entries(project.folder / "cache")) < 21 or "sleep" not in map(_name, family):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.05)
        family = psutil.Process(process.pid).children(recursive=True)
    time.sleep(0.2)
    process.send_signal(how)
    process.communicate()
    assert process.returncode == (130 if how == signal.SIGINT else -9)
    deadline = time.monotonic() + 20
    while any(map(_name, family)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not any(map(_name, family))
    project.write("go", "")
    assert counts(project.verify().stdout) == [1, 20]


def _name(process):
    try:
        return None if process.status() == psutil.STATUS_ZOMBIE else process.name()
    except psutil.NoSuchProcess:
        return None


def test_two_runs_share_a_cache(project):
    design = project.design(SWEEP % 100)
    runs = [project.start("verify", design, "--out", name, "--jobs", 1) for name in "ab"]
    assert [(each.communicate(), each.returncode)[1] for each in runs] == [0, 0]
    first, second = (
        json.loads((project.folder / name / "results.json").read_text())["results"] for name in "ab"
    )
    assert first == second
    assert counts(project.verify().stdout) == [0, 100]


def test_a_worker_does_not_grow(project):
    project.write(
        "memory.py",
        "import os, psutil\ndef run(bench):\n    bench.run()\n"
        "    return {'bytes': psutil.Process().memory_info().vms}",
    )
    project.write("ac.cir", project.bench.replace("dec 200", "dec 5000"))
    top = SWEEP % 40 + "\nsimulations: {m: {bench: ac.cir, python: 'memory.py:run'}}"
    design = project.design(top, size="{measure: m.bytes, min: 0}")
    sizes = [result.value for result in afeflow.verify(design, jobs=1)]
    assert max(sizes) - min(sizes) < 4e6  # without the fork, these 40 runs keep 20 MB
