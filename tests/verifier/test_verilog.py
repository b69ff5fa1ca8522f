import os
import re
import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import firwin

from fircodegen import MissingToolError
from fircodegen.verifier import verilog
from fircodegen.verifier.stimuli import Stimulus, stimuli
from hdl_tests.cores import write_core
from tests.helpers import from_integers

TAPS = [-301, 1207, 4093, 9001, 4093, 1207, -301]


def planted(folder, file, right, wrong):
    text = (folder / file).read_text()
    assert right in text
    (folder / file).write_text(text.replace(right, wrong))


def checked(folder, quantized, inputs=None):
    (check,) = verilog.check(folder, quantized, inputs or stimuli(quantized.fixed))
    assert check.name == "Verilog"
    return check


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def core(tmp_path):
    quantized = from_integers(TAPS)
    folder = tmp_path / "mon café" / "dut"
    write_core(quantized, folder)
    return folder, quantized


def test_a_right_core_passes_and_its_folder_is_untouched(core, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "no_such_test")
    before = contents(core[0])
    check = checked(*core)
    assert check.passed, check.detail
    assert contents(core[0]) == before


def test_a_wrong_tap_is_named_though_the_bench_on_disk_agrees_with_it(core):
    folder, quantized = core
    write_core(from_integers([-301, 1208, 4093, 9001, 4093, 1208, -301]), folder)
    check = checked(folder, quantized)
    assert not check.passed
    assert check.detail.startswith("impulse, sample 1: expected 1207, got 1208")
    assert str(folder / "tb" / "failure.fst") in check.detail
    assert (folder / "tb" / "failure.fst").stat().st_size > 1000


SAMPLE = r"[a-z ]+, sample \d+: "
FAULTS = {
    "ties rounded to even": (
        ("dut.v", "round_up = total[14];", "round_up = total[14] && |{total[15], total[13:0]};"),
        SAMPLE + r"expected -?\d+, got -?\d+",
    ),
    "a beat dropped under back-pressure": (
        ("dut__skid.v", "spare_empty <= 1'b0;", "spare_empty <= 1'b1;"),
        SAMPLE + "expected",
    ),
    "a beat not held": (("dut__skid.v", "!front_full || m_ready", "1'b1"), SAMPLE + ".* be held"),
    "tvalid waits for tready": (
        ("dut__skid.v", "!front_full || m_ready", "m_ready"),
        SAMPLE + ".*got nothing",
    ),
    "tlast lost": (("dut.v", "last[3:1], s_axis_tlast", "last[3:1], 1'b0"), "expected tlast 1"),
    "X while not valid": (
        ("dut__skid.v", "m_data = front;", "m_data = front_full ? front : 'bx;"),
        "X or Z on m_axis_tdata",
    ),
    "history kept over reset": (
        ("dut.v", "clearing <= 1'b1;\n", "clearing <= clear_count === 4'bx;\n"),
        SAMPLE + "expected",
    ),
    "no output": (("dut.v", "valid[3:1], take}", "valid[3:1], 1'b0}"), SAMPLE + ".*got nothing"),
    "a late output": (
        ("dut.v", "s_axis_tready = advance", "s_axis_tready = valid[1] !== 1'b1 && advance"),
        "throughput",
    ),
    "a syntax error": (("dut.v", "endmodule", ""), r"does not compile: dut\w*\.v:\d+"),
    "an early end": (("dut.v", "endmodule", "initial #999 $finish; endmodule"), "ended after 0"),
}
RESET_AND_PATH_FAULTS = {
    "beats taken while clearing": (
        ("dut.v", "take = s_axis_tready &&", "take = advance &&"),
        "after reset",
    ),
    "a leaving beat outlives reset": (
        ("dut__skid.v", "if (!aresetn)", "if (!aresetn && !(m_ready && front_full))"),
        "m_axis_tvalid is high 0 clocks after reset",
    ),
    "an arriving beat outlives reset": (
        ("dut.v", "valid <= 4'b0;", "valid <= {3'b0, take};"),
        "m_axis_tvalid is high .* after reset",
    ),
    "tvalid high in a long reset": (
        (
            "dut__skid.v",
            "assign m_valid = front_full;",
            "reg [1:0] held = 0; always @(posedge aclk) held <= {held[0], !aresetn};"
            "assign m_valid = front_full || &held;",
        ),
        "m_axis_tvalid is high 2 clocks into a reset",
    ),
    "a path from tready to tready": (
        ("dut.v", "tready = advance", "tready = (m_axis_tready || !m_axis_tvalid) && advance"),
        "s_axis_tready changed with m_axis_tready, between clock edges",
    ),
    "a path from tvalid to tready": (
        ("dut.v", "tready = advance", "tready = (s_axis_tvalid || !m_axis_tvalid) && advance"),
        "s_axis_tready changed with s_axis_tvalid, between clock edges",
    ),
    "an asynchronous reset": (
        ("dut__skid.v", "posedge aclk", "posedge aclk or negedge aresetn"),
        "changed with aresetn, between clock edges",
    ),
    "an asynchronous reset that reaches no port": (
        ("dut.v", "endmodule", "always @(negedge aresetn) valid <= 4'b0; endmodule"),
        SAMPLE + "expected",
    ),
}


@pytest.mark.parametrize("fault", RESET_AND_PATH_FAULTS)
def test_a_fault_of_reset_or_timing_fails_with_one_short_signal(core, fault):
    change, message = RESET_AND_PATH_FAULTS[fault]
    planted(core[0], *change)
    check = checked(*core, [Stimulus("ramp", np.arange(1, 40) * 500)])
    assert not check.passed
    assert re.search(message, check.detail), check.detail


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails(core, fault):
    change, message = FAULTS[fault]
    planted(core[0], *change)
    check = checked(*core)
    assert not check.passed
    assert re.search(message, check.detail), check.detail


def test_a_longer_latency_than_stated_fails(tmp_path):
    floor = from_integers([4 * tap for tap in TAPS], fixed={"rounding": "floor"})
    # A rounding stage that never rounds up gives the same outputs, a clock later.
    write_core(from_integers(floor.fixed.taps, fixed={"rounding": "half_up"}), tmp_path)
    planted(tmp_path, "dut.v", "round_up = total[14];", "round_up = 1'b0;")
    assert checked(tmp_path, floor).detail.startswith("latency: input beat 0 took 7 clocks, not 6")


def test_a_frozen_simulation_fails(core, monkeypatch):
    planted(
        core[0],
        "dut.v",
        "endmodule",
        "reg spin = 0; always @(spin or add) spin <= !spin; endmodule",
    )
    monkeypatch.setattr(verilog, "_LEAST_SECONDS", 2)
    monkeypatch.setattr(verilog, "_SPARE_FACTOR", 0)
    check = checked(*core)
    assert not check.passed
    assert "hung" in check.detail


def test_a_missing_core_fails(core):
    (core[0] / "dut.v").unlink()
    assert checked(*core).detail == "dut.v is missing"


def test_a_fault_in_any_share_of_a_long_simulation_is_found(core, monkeypatch):
    planted(core[0], "dut.v", "16'd0 : s_axis_tdata;", "16'd0 : s_axis_tdata ^ (x0 == 12345) << 9;")
    monkeypatch.setattr(verilog, "_SECONDS_PER_JOB", 1e-3)
    monkeypatch.setattr(os, "cpu_count", lambda: 2)
    inputs = [Stimulus("quiet", np.zeros(9, int)), Stimulus("recording", np.array([1, 12345, 0]))]
    assert checked(*core, inputs).detail.startswith("recording, sample 2: expected")


@pytest.mark.parametrize(("up", "down"), [(1, 1), (3, 2)])
def test_tones_are_measured_against_the_spec(up, down, tmp_path):
    taps = np.rint(firwin(31, 0.25) * up * 2**15)  # 52 dB down from 0.18 of the rate

    def with_limit(attenuation_db):
        bands = [
            {"range": [0, 0.05 * up], "ripple_db": 0.1},
            {"range": [0.2 * up, 0.5 * up], "attenuation_db": attenuation_db},
        ]
        quantized = from_integers(taps, band=bands, rates={"interpolate": up, "decimate": down})
        write_core(quantized, tmp_path)
        return checked(tmp_path, quantized, [Stimulus("one", np.ones(1, int))]).detail

    assert re.search(r"[4-6] tones meet the spec", with_limit(50))
    assert re.match(r"tone at [\d.]+: the output's amplitude is", with_limit(65))


def test_missing_icarus_is_an_error_with_its_remedy(core, monkeypatch):
    monkeypatch.setenv("PATH", str(core[0]))
    with pytest.raises(MissingToolError, match="apt install iverilog"):
        checked(*core)


def test_the_bench_runs_alone_and_its_exit_status_tells(core, tmp_path):
    folder = core[0]
    for absent in ("numpy", "scipy", "jinja2", "fircodegen"):
        (tmp_path / f"{absent}.py").write_text("raise ImportError")

    def bench(**env):
        return subprocess.run(
            [sys.executable, folder / "tb" / "run.py"],
            env={**os.environ, "PYTHONPATH": str(tmp_path), **env},
            capture_output=True,
            text=True,
        )

    before = contents(folder)
    assert bench().returncode == 0
    assert contents(folder) == before
    assert bench(PATH=str(tmp_path)).returncode == 3

    planted(folder, "dut.v", "wire round_up = total[14];", "wire round_up = 1'b0;")
    result = bench()
    assert result.returncode == 1
    assert "FAIL: impulse, sample 1: expected 1207, got 1206" in result.stdout
    assert (folder / "tb" / "failure.fst").exists()
