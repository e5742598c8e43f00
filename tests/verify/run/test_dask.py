import json
import socket
import subprocess
import sys
import time

import pytest

from afeflow._verify.run.cache import entries

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a folder that holds none of the project."""
    folder = tmp_path_factory.mktemp("cluster")

    def start(role, *args):
        command = [sys.executable, "-m", "dask", role, "--host", "127.0.0.1", *args]
        return subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)

    quiet = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", "s.json"]
    processes = [start("scheduler", "--port", "0", *quiet)]
    processes += [start("worker", "--no-nanny", "--nthreads", "1", *quiet) for _ in range(2)]
    try:
        with distributed.Client(scheduler_file=folder / "s.json", set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield json.loads((folder / "s.json").read_text())["address"], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_killed_worker_changes_no_result(project, cluster):
    address, workers = cluster
    project.write(
        "p.py", "import time\ndef run(bench):\n    time.sleep(0.05)\n    return bench.run()"
    )
    top = """
        corners: {nominal: {r: {start: 900, stop: 1100, points: 30}}}
        tolerances: {r: {sigma: 1%}}
        simulations: {p: {bench: ac.cir, python: 'p.py:run'}}
    """
    project.design(top, cutoff="{measure: p.f3, min: 1.3k}")
    project.verify("--no-cache", "--mc", 2)
    local = project.results()
    process = project.start(
        "verify", "design.yaml", "--mc", 2, "--scheduler", address, "--out", "far"
    )
    while len(entries(project.folder / "cache")) < 5:
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.02)
    # What is planned is already read, so workers that needed the user's disk would now fail.
    (project.folder / "ac.cir").unlink()
    (project.folder / "p.py").unlink()
    workers[0].kill()
    assert len(entries(project.folder / "cache")) < 60
    _, stderr = process.communicate()
    assert process.returncode == 0, stderr
    assert json.loads((project.folder / "far/results.json").read_text())["results"] == local


def test_an_absent_scheduler_is_bad_input(monkeypatch):
    from afeflow import InputError
    from afeflow._verify.run import dask_executor

    monkeypatch.setattr(dask_executor, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="cannot connect"):
            dask_executor.DaskExecutor(f"tcp://127.0.0.1:{unused.getsockname()[1]}", 10)


def test_a_worker_with_other_code_gives_no_result():
    from afeflow._verify.run import dask_executor
    from afeflow._verify.run.executors import Call
    from afeflow._verify.run.fingerprint import code_digest

    try:
        assert dask_executor._call(Call(abs, (-1,)), 60, None, code_digest()) == 1
        assert "other afeflow code" in str(dask_executor._call(Call(abs, (-1,)), 60, None, "0"))
    finally:
        dask_executor._per_thread.worker.close()
