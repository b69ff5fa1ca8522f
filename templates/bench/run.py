"""Simulates the core in the folder above with cocotb 2 and Icarus Verilog: python run.py

The exit status is 0 for a pass, 1 for a failure and 3 for a missing tool. A failure leaves its
last clocks in failure.fst, beside this file.
"""

import argparse
import json
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

sys.dont_write_bytecode = True
HERE = Path(__file__).resolve().parent
NAME = json.loads((HERE / "filter.json").read_text("utf-8"))["name"]
TESTS = 4
WAVEFORM_NS = 40_000
DUMP = """module {name}__dump;
    initial begin
        $dumpfile("failure.fst");
        #(64'd{start}) $dumpvars(0, {name});
        #(64'd{length}) $finish;
    end
endmodule
"""


def simulate(work: Path, dump_until_ns: int | None = None) -> dict:
    """Run the bench in the empty folder `work`, and return its report."""
    from cocotb_tools.runner import get_runner

    # Copies, because Icarus trips over some characters in paths.
    sources = [Path(shutil.copy(source, work)) for source in sorted(HERE.parent.glob("*.v"))]
    roots = []
    if dump_until_ns is not None:
        start = max(0, dump_until_ns - WAVEFORM_NS)
        dump = DUMP.format(name=NAME, start=start, length=dump_until_ns - start + 20)
        sources.insert(0, work / "dump.sv")
        sources[0].write_text(dump)
        roots = ["-s", f"{NAME}__dump"]

    runner = get_runner("icarus")
    quiet = None if dump_until_ns is None else work / "log.txt"
    try:
        runner.build(
            sources=sources,
            hdl_toplevel=NAME,
            build_dir=work,
            build_args=["-g2005", *roots],
            timescale=("1ns", "1ps"),
            log_file=work / "build.txt",
        )
    except RuntimeError:
        log = (work / "build.txt").read_text("utf-8", "replace").replace(f"{work}{os.sep}", "")
        return {"fault": "it does not compile: " + "; ".join(log.splitlines()[:3])}

    # The runner's own verdict passes when no test ran, so only the report counts.
    path = work / "report.json"
    with suppress(RuntimeError, SystemExit):
        runner.test(
            test_module="bench",
            hdl_toplevel=NAME,
            waves=bool(roots),
            extra_env={"REPORT": str(path), "PYTHONDONTWRITEBYTECODE": "1"},
            log_file=quiet,
        )
    report = json.loads(path.read_text("utf-8")) if path.exists() else {"passed": []}
    if not report.get("fault") and len(report["passed"]) != TESTS:
        report["fault"] = f"the simulation ended after {len(report['passed'])} of {TESTS} tests"
    return report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--report", type=Path, help="also write the outcome here, as JSON")
    options = parser.parse_args()
    if not shutil.which("iverilog"):
        print("Icarus is missing: `apt install iverilog` or `brew install icarus-verilog`.")
        return 3
    try:
        import cocotb_tools  # noqa: F401
    except ImportError:
        print(f"cocotb 2 is missing: `{sys.executable} -m pip install 'cocotb>=2'`.")
        return 3
    # Under pytest the runner would raise where it otherwise returns.
    os.environ.pop("PYTEST_CURRENT_TEST", None)

    with tempfile.TemporaryDirectory() as work:
        report = simulate(Path(work))
    if options.report:
        options.report.write_text(json.dumps(report), "utf-8")
    if not report["fault"]:
        print(f"PASS: {report['samples']:,} samples match, {report['tones']} tones meet the spec")
        return 0

    print(f"FAIL: {report['fault']}")
    if report.get("fault_ns"):
        # The bench is seeded, so a second run meets the same fault, and records only its end.
        with tempfile.TemporaryDirectory() as work:
            simulate(Path(work), round(report["fault_ns"]))
            for waveform in Path(work).glob("failure.fst"):
                print(f"Waveform: {shutil.copy(waveform, HERE)}")
    return 1


if __name__ == "__main__":
    sys.exit(main())
