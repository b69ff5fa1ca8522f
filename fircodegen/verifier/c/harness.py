"""Builds the harness around a filter's C, and plays a script on one machine."""

import re
import shutil
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from ... import tools
from ...rendering import render
from .machines import Machine
from .script import Script

_FAULT_STATUS = 99  # with which the Cortex-M port leaves
_PATIENCE = 15.0  # seconds, before a program with little to do is taken to hang
# Multiplies per second, far below what the slowest kernel reaches on a busy computer.
_NATIVE_RATE, _EMULATED_RATE = 2e7, 1e6


@dataclass(frozen=True)
class Outcome:
    kernel: str  # as the compiled code names it; empty if it never ran
    fault: str | None


def play(folder: Path, script: Script, machine: Machine) -> Outcome:
    name = script.api.name
    with tempfile.TemporaryDirectory(prefix="fircodegen-") as temporary:
        work = Path(temporary)
        for file in (f"{name}.c", f"{name}.h"):
            if not (folder / file).is_file():
                return Outcome("", f"{file} is missing")
            shutil.copyfile(folder / file, work / file)
        if complaint := _compile(folder, work, script, machine):
            return Outcome("", f"{name}.c does not compile: {complaint}")

        with (work / "script.bin").open("wb") as stream:
            stream.writelines(script.commands())
        patience = _PATIENCE + script.work / (_EMULATED_RATE if machine.emulator else _NATIVE_RATE)
        try:
            stopped = _ending(
                tools.run([*machine.emulator, "./play-script"], cwd=work, timeout=patience)
            )
        except tools.ToolTimeoutError:
            stopped = f"it hangs (stopped after {patience:.0f} s)"
        path = work / "record.bin"
        record = path.read_bytes() if path.exists() else b""
    if not record:
        return Outcome("", f"the program did not start: {stopped}")
    fault = script.first_fault(record, stopped or "the program ended early")
    return Outcome(script.kernel_in(record), fault or stopped)


def _compile(folder: Path, work: Path, script: Script, machine: Machine) -> str | None:
    api = script.api
    # No filter's name holds a hyphen.
    sources = {
        "the-harness.c": render(
            "c/harness/harness.c.j2",
            api=api,
            most_inputs=script.most_inputs,
            most_outputs=api.outputs_for(script.most_inputs),
        ),
        "the-port.c": render(f"c/harness/{machine.port}.c.j2", fault_status=_FAULT_STATUS),
    }
    for file, text in sources.items():
        (work / file).write_text(text, encoding="utf-8")
    if machine.board:
        (work / "memory.ld").write_text(render("c/harness/cortex-m.ld.j2", board=machine.board))
    command = [*machine.compiler, "-iquote", str(folder.resolve()), f"{api.name}.c", *sources]
    result = tools.run([*command, "-o", "play-script", *machine.link], cwd=work)
    return _telling_line(result) if result.returncode else None


def _ending(result: subprocess.CompletedProcess[str]) -> str | None:
    if result.returncode == 0:
        return None
    if result.returncode < 0:
        return f"it crashes ({signal.strsignal(-result.returncode)})"
    if result.returncode == _FAULT_STATUS:
        return "it crashes (a processor fault)"
    return f"it stops ({_telling_line(result)})"


def _telling_line(result: subprocess.CompletedProcess[str]) -> str:
    lines = [line.strip() for line in result.stderr.splitlines() if line.strip()]
    errors = [line for line in lines if re.search(r"(?i)error|undefined", line)]
    return next(iter(errors + lines), f"exit status {result.returncode}")
