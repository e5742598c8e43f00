"""The one cocotb test that Icarus runs: the bridge, with the user's test on top of it."""

import importlib.util
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Coroutine
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

from afeflow._base.errors import InputError, SimulationError, suggest
from afeflow.cosim._digital.bridge import Bridge, report
from afeflow.cosim._digital.link import Link
from afeflow.cosim._digital.signed import mark_signed_values
from afeflow.cosim._protocol import CHANNEL_VARIABLE, PROGRAM_VARIABLE, Finished, Job, receive, send

Test = Callable[[Any, Link], Coroutine[Any, Any, object]]


@cocotb.test()
async def cosimulation(dut: Any) -> None:
    descriptor = int(os.environ[CHANNEL_VARIABLE])
    os.set_inheritable(descriptor, False)
    # Left open until Icarus exits, so that the analog side then finds cocotb's results written.
    channel = Connection(os.dup(descriptor))
    try:
        await _run(dut, receive(channel), channel)
    except (InputError, SimulationError) as error:
        report(channel, error)
        raise


async def _run(dut: Any, job: Job, channel: Connection) -> None:
    mark_signed_values(Path(os.environ[PROGRAM_VARIABLE]))
    test = _load(*job.test) if job.test else None
    bridge = Bridge(dut, job, channel)
    bridge.start()
    records: dict[str, tuple[list[float], list[float]]] = {}
    task = cocotb.start_soon(_guarded(test, dut, Link(bridge, records), channel)) if test else None
    await Timer(bridge.stop + 1, "step")
    if job.test and task and not task.done():
        raise SimulationError(
            f"the transient ended at {bridge.stop_time:g} s with the test {job.test[1]} still "
            "waiting. Lengthen the .tran, or see what the test waits for."
        )
    bridge.voltages((), bridge.stop)
    send(channel, Finished(records))


async def _guarded(test: Test, dut: Any, link: Link, channel: Connection) -> None:
    try:
        await test(dut, link)
    except (InputError, SimulationError) as error:
        report(channel, error)
        raise
    except Exception as error:
        cause = _describe(error, inspect.getfile(test))
        report(channel, SimulationError(f"the test failed at {link.time:.9g} s: {cause}"))
        raise


def _describe(error: Exception, file: str) -> str:
    frames = [
        frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
    ]
    place = f"{Path(file).name}:{frames[-1].lineno}: " if frames else ""
    return f"{place}{type(error).__name__}: {str(error) or (frames[-1].line if frames else '')}"


def _load(path: Path, name: str) -> Test:
    spec = importlib.util.spec_from_file_location(path.stem, path)
    if not spec or not spec.loader:
        raise InputError(f"{path}: a test must be in a .py file")
    module = sys.modules[path.stem] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path} cannot be imported: {_describe(error, str(path))}") from None
    tests = {
        key: value for key, value in vars(module).items() if inspect.iscoroutinefunction(value)
    }
    if name not in tests:
        raise InputError(
            f'{path} has no plain "async def {name}(dut, link)". {suggest(name, tests)}'
        )
    test: Test = tests[name]
    return test
