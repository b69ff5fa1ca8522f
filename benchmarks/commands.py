"""Time and peak memory of whole commands, as a user runs them.

python -m benchmarks.commands
"""

import os
import subprocess
import sys
import tempfile
import time
import wave
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

VOICE = str(Path(__file__).parent.parent / "examples" / "voice.toml")
GIVEN = ["design", "given.toml", "--set"]
# What is measured, the command, and the exit status that it must give.
COMMANDS = [
    ("Help", ["--help"], 0),
    ("Design voice", ["design", VOICE], 0),
    ("Design about 1,000 taps", ["design", VOICE, "--set", "band.2.range=[4150, 24000]"], 0),
    ("Build and verify voice", ["build", VOICE, "--verify"], 0),
    ("Filter 10 minutes of 48 kHz mono", ["filter", "build/voice", "long.wav", "out.wav"], 0),
    ("Refuse a 2 MB spec", ["design", "big.toml"], 2),
    ("Refuse 131,073 taps in a spec", ["design", "inline.toml"], 2),
    ("Refuse 16 MB of taps in a column", [*GIVEN, "design.coefficients=column.csv"], 2),
    ("Refuse 16 MB of taps in a row", [*GIVEN, "design.coefficients=row.csv"], 2),
    ("Refuse 131,073 indexed rows", [*GIVEN, "design.coefficients=indexed.csv"], 2),
    ("Refuse 16 MB of taps in a .coe file", [*GIVEN, "design.coefficients=taps.coe"], 2),
    ("Refuse 16 MB of taps in a C array", [*GIVEN, "design.coefficients=taps.h"], 2),
    (
        "Refuse a gap too narrow for 131,072 taps",
        ["design", VOICE, "--set", "band.2.range=[4000.1, 24000]"],
        2,
    ),
]


def write_inputs(folder: Path) -> None:
    many = 8_000_000
    texts = {
        "given.toml": lambda: "",
        "big.toml": lambda: "# padding\n" * 210_000,
        "inline.toml": lambda: f"design.coefficients = [{'0.5,' * 131_073}]",
        "column.csv": lambda: "1\n" * many,
        "row.csv": lambda: "1," * many,
        "indexed.csv": lambda: "".join(f"{n};0,5\n" for n in range(131_073)),
        "taps.coe": lambda: f"radix = 10;\ncoefdata = {'1,' * many}1;",
        "taps.h": lambda: f"int h[] = {{{'1,' * many}}};",
    }
    for name, text in texts.items():
        (folder / name).write_text(text())
    with wave.open(str(folder / "long.wav"), "wb") as file:
        file.setparams((1, 2, 48000, 0, "NONE", ""))
        for _ in range(600):
            file.writeframes(os.urandom(2 * 48000))


def measure(words: list[str], status: int, folder: Path) -> tuple[float, float]:
    """Seconds and megabytes."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "fircodegen", *words]
    child = subprocess.Popen(
        command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, ended, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(ended)
    assert child.returncode == status, f"{words} exited {child.returncode}"
    return time.perf_counter() - start, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # In a process of its own: a child's peak memory starts from its parent's.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(write_inputs, Path(scratch)).result()
        for label, words, status in COMMANDS:
            seconds, megabytes = sorted(measure(words, status, Path(scratch)) for _ in range(3))[1]
            print(f"{label:44}{seconds:6.2f} s {megabytes:6.0f} MB", flush=True)


if __name__ == "__main__":
    main()
