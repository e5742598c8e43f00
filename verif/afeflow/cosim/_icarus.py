"""Icarus Verilog with cocotb, through cocotb's runner."""

import logging
import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from cocotb_tools import runner

from afeflow._base.errors import InputError, SimulationError
from afeflow._base.output import staged_output
from afeflow.cosim import _messages as messages
from afeflow.cosim._data_files import run_folder
from afeflow.cosim._protocol import PROGRAM_VARIABLE

_TIMESCALE = ("1ns", "1ps")
# A caller's settings for some other cocotb run must not select, skip or excuse anything here.
_FOREIGN = ("COCOTB_", "PYTEST_", "SIM_CMD_")


class RtlResults(NamedTuple):
    """The outcome of a cocotb run.

    Attributes:
        passed: The names of the tests that passed.
        failed: The cause for each test that failed, by its name.
    """

    passed: list[str]
    failed: dict[str, str]


class _Prepared(Exception):
    """Carries a command line out of the runner."""


class _Commands(runner.Icarus):
    """cocotb's runner gives no hold on its processes, so it only works out their command lines."""

    def _execute(self, cmds: Sequence[Sequence[str]], cwd: "os.PathLike[str] | str") -> None:
        raise _Prepared(list(cmds[0]))


class Icarus:
    """One compiled design and one run of it, with their files in `folder`."""

    def __init__(
        self,
        folder: Path,
        sources: Sequence[Path],
        top: str,
        parameters: Mapping[str, int | float],
        *,
        waves: bool,
    ) -> None:
        if not shutil.which("iverilog") or not shutil.which("vvp"):
            raise InputError("Icarus Verilog is not installed. On Debian: apt install iverilog")
        for source in sources:
            if not source.is_file():
                raise InputError(f"{source}: no such file")
        self._folder, self._top, self._waves = folder, top, waves
        self._sources = sources
        self._compiler_warnings: list[str] = []
        self._log, self._results = folder / "run.log", folder / "results.xml"
        self._runner = _Commands()
        self._runner.log.setLevel(logging.ERROR)
        self._process: subprocess.Popen[bytes] | None = None
        try:
            self._runner.build(
                sources=[runner.Verilog(source) for source in sources],
                includes=list(dict.fromkeys(source.parent for source in sources)),
                hdl_toplevel=top,
                parameters=parameters,
                build_args=list(messages.WARNING_FLAGS),
                build_dir=folder,
                timescale=_TIMESCALE,
                waves=waves,
                always=True,
            )
        except _Prepared as prepared:
            self._compiler_warnings = _compile(prepared.args[0])

    def start(
        self,
        module: str,
        environment: Mapping[str, str],
        *,
        module_folder: Path | None = None,
        shared_files: Sequence[int] = (),
    ) -> None:
        """Start the cocotb tests of a Python module, and return at once."""
        for name in [name for name in os.environ if name.startswith(_FOREIGN)]:
            del os.environ[name]
            self._runner.env.pop(name, None)
        try:
            self._runner.test(
                module, self._top, results_xml=str(self._results), waves=self._waves, seed=1
            )
        except _Prepared as prepared:
            program, *arguments = prepared.args[0]
        except ValueError as error:
            raise InputError(f"cocotb cannot start: {error}") from None
        search = [str(module_folder)] if module_folder else []
        with self._log.open("wb") as log:
            self._process = subprocess.Popen(
                # -n: $stop ends the run, and opens no prompt. -i: the log keeps its order.
                [program, "-n", "-i", *arguments],
                cwd=run_folder(self._folder, self._sources, module_folder),
                env={
                    **self._runner.env,
                    "PYTHONPATH": os.pathsep.join([*search, *sys.path]),
                    "COCOTB_ANSI_OUTPUT": "0",
                    PROGRAM_VARIABLE: str(self._runner.sim_file),
                    **environment,
                },
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                pass_fds=shared_files,
            )

    def finish(self, timeout: float | None = None) -> RtlResults:
        """Wait for the end. An error in the Verilog fails the test that was running.

        A crash, a missing file or a run without tests raises `SimulationError`.
        """
        assert self._process
        try:
            status = self._process.wait(timeout)
        except subprocess.TimeoutExpired:
            self.close()
            raise SimulationError(f"Icarus did not end within {timeout:g} s") from None
        if status < 0:
            raise SimulationError(f"Icarus died ({signal.strsignal(-status)})")
        # vvp's exit status says nothing about the tests.
        results = _read_results(self._results)
        errors = [each for each in messages.run_messages(self._log) if each.is_error]
        if missing := [each.text for each in errors if "Unable to open" in each.text]:
            raise SimulationError(
                f"{messages.summary(missing)} Put the file beside the Verilog. If no one string "
                "there names it, list it under `files`."
            )
        for test in dict.fromkeys(each.test for each in errors):
            causes = [each.text for each in errors if each.test == test]
            name = test or self._top
            causes += [results.failed[name]] if name in results.failed else []
            results.failed[name] = messages.summary(causes)
        results.passed[:] = [name for name in results.passed if name not in results.failed]
        if not results.failed and (status or not results.passed):
            what = f"ended with status {status}" if status else "ran no test"
            raise SimulationError(f"Icarus {what}: {self._last_words()}")
        return results

    def errors(self) -> str:
        """Return the errors that the Verilog has reported so far."""
        said = messages.run_messages(self._log)
        return messages.summary(each.text for each in said if each.is_error)

    def warnings(self) -> list[str]:
        said = [each.text for each in messages.run_messages(self._log) if not each.is_error]
        return [*messages.as_doubts(self._compiler_warnings), *messages.as_doubts(said)]

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()

    def save_waves(self, path: Path) -> None:
        """Keep the FST file, if the run got far enough to write one."""
        written = self._folder / f"{self._top}.fst"
        if written.is_file():
            with staged_output(path) as scratch:
                shutil.copyfile(written, scratch)

    def _last_words(self) -> str:
        lines = [
            " ".join(line.split()) for line in self._log.read_text(errors="replace").split("\n")
        ]
        return " | ".join([line for line in lines if line and "**" not in line][-3:])[-500:]


def _compile(command: list[str]) -> list[str]:
    """Return the warnings."""
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    said = [line.strip() for line in (done.stderr + done.stdout).splitlines()]
    # Icarus only warns of a parameter that the top module lacks.
    unknown = [line for line in said if "parameter" in line and "not found" in line]
    if done.returncode or unknown:
        causes = unknown or [line for line in said if "warning:" not in line] or said
        raise InputError(f"Icarus cannot compile the design: {' | '.join(causes[:5])}")
    return list(messages.compiler_warnings(said))


def _read_results(path: Path) -> RtlResults:
    results = RtlResults([], {})
    try:
        cases = list(ElementTree.parse(path).iter("testcase"))
    except (OSError, ElementTree.ParseError):
        return results
    for case in cases:
        name = case.get("name", "")
        problems = [*case.iter("failure"), *case.iter("error")]
        if problems:
            said = problems[0].attrib
            kind = said.get("type") or said.get("error_type") or "failed"
            results.failed[name] = f"{kind}: {said.get('message') or said.get('error_msg', '')}"
        elif case.find("skipped") is None:
            results.passed.append(name)
    return results
