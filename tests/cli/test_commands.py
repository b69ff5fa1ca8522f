import json
import os
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import pytest

import fircodegen
from fircodegen.cli import cli, console
from tests.helpers import TINY, snapshot


def test_design_prints_the_verdict_and_writes_nothing(run, tiny_spec, tmp_path):
    result = run("design", tiny_spec)
    assert (result.exit_code, os.listdir(tmp_path)) == (0, ["tiny.toml"])
    for words in (
        "meets its spec",
        "40.00 dB down",
        "Margin",
        "rounding needs",
        "accumulator",
        "peak gain",
        "dBFS",
    ):
        assert words in result.stdout


def test_design_json_is_what_build_writes(run, tiny_spec, tiny_folder):
    assert run("design", tiny_spec, "--json").stdout == (tiny_folder / "design.json").read_text()


def test_a_miss_exits_1_and_says_so_in_the_json(run, tiny_spec):
    result = run("design", tiny_spec, "--json", "--set", "fixed.coeff_bits=4")
    assert result.exit_code == 1 and json.loads(result.stdout)["meets_spec"] is False
    assert "misses by" in result.stderr and "fixed.coeff_bits = " in result.stderr


@pytest.mark.parametrize(
    "words",
    [
        ["design", "absent.toml"],
        ["design", "."],
        ["design", "tiny.toml", "--set", "taps"],
        ["design", "tiny.toml", "--set", "design.symmetry=odd"],
        ["build", "tiny.toml", "-o", "tiny.toml"],
        ["build", "tiny.toml", "tiny.toml"],
        ["verify", "."],
        ["synth", "absent"],
        ["export", "absent", "--format", "coe"],
    ],
    ids=" ".join,
)
def test_bad_input_exits_2_with_one_line(run, tiny_spec, words):
    result = run(*words)
    assert result.exit_code == 2
    assert result.stderr.startswith("error: ") and result.stderr.count("\n") == 1


def test_check_tells_current_from_stale_and_writes_nothing(run, tiny_spec, tiny_folder):
    assert run("build", tiny_spec, "--check").exit_code == 0
    assert (
        run("build", tiny_spec, "--check", "--set", "band.2.attenuation_db=39.99999").exit_code == 1
    )
    for name in ("tiny.c", "report.html", "design.json"):
        path = tiny_folder / name
        good = path.read_bytes()
        path.write_bytes(good.replace(b"tiny", b"tin", 1))
        before = snapshot(tiny_folder)
        result = run("build", tiny_spec, "--check")
        assert result.exit_code == 1 and f"stale: {name}." in result.stdout
        assert snapshot(tiny_folder) == before
        path.write_bytes(good)


def test_many_specs_build_even_if_one_misses(run, tiny_spec, tmp_path):
    (tmp_path / "brief.toml").write_text(TINY + "[design]\ntaps = 5\n")
    shutil.copy(tiny_spec, tmp_path / "twin.toml")
    result = run("build", tiny_spec, "brief.toml", "twin.toml")
    assert result.exit_code == 1 and "error: brief: " in result.stderr
    assert sorted(os.listdir("build")) == ["tiny", "twin"]
    assert result.stdout.index("tiny meets") < result.stdout.index("twin meets")


def junit_outcomes(path):
    cases = ElementTree.parse(path).iter("testcase")
    return {case.get("name").split(":")[0]: case.find("failure") is None for case in cases}


def test_verify_fails_a_wrong_core_and_keeps_its_waveform(run, tiny_folder):
    assert run("verify", tiny_folder, "--junit", "out/r.xml").exit_code == 0
    assert junit_outcomes("out/r.xml") == {"Response": True, "C": True, "Verilog": True}
    record = json.loads((tiny_folder / "design.json").read_text())
    record["fixed"]["taps"][0] += 9
    (tiny_folder / "design.json").write_text(json.dumps(record))
    result = run("verify", tiny_folder, "--junit", "out/r.xml")
    assert result.exit_code == 1 and "FAILS" in result.stdout
    assert junit_outcomes("out/r.xml") == {"Response": False, "C": False, "Verilog": False}
    assert list(tiny_folder.rglob("*.fst"))
    assert not fircodegen.verify(tiny_folder)


def test_without_icarus_verify_exits_3_and_no_old_pass_is_left(
    run, tiny_folder, tmp_path, monkeypatch
):
    monkeypatch.setenv("PATH", str(tmp_path))
    result = run("verify", tiny_folder, "--junit", "r.xml")
    assert result.exit_code == 3 and "apt install iverilog" in result.stderr
    assert junit_outcomes("r.xml") == {"Set-up": False}


def test_synth_prints_a_row_for_the_family(run, tiny_folder):
    heading, row = run("synth", tiny_folder, "--family", "xc7").stdout.splitlines()
    assert heading.split()[:2] == ["Family", "LUTs"] and row.split()[0] == "xc7"


def test_an_iir_build_says_that_it_has_no_verilog(run, tiny_spec):
    keys = ("design.method=rational", "design.zeros=4", "design.poles=4")
    result = run("build", tiny_spec, "--verify", *(word for key in keys for word in ("--set", key)))
    assert result.exit_code == 0 and "Verilog is generated for FIR filters only" in result.stdout


@pytest.mark.parametrize("command", [[], *([name] for name in cli.commands)])
def test_help_shows_examples(run, command):
    assert "Example" in run(*command, "--help").stdout


def test_help_loads_no_heavy_library():
    code = "import sys, fircodegen.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pydantic", "jinja2", "rich"} & set(loaded)


def test_the_public_api_is_exactly_this():
    steps = {"Spec", "load_spec", "design", "quantize", "build", "verify", "remez"}
    errors = {"FircodegenError", "InputError", "LimitsError", "MissingToolError", "DesignWarning"}
    assert set(fircodegen.__all__) == steps | errors
    assert all(callable(getattr(fircodegen, name)) for name in fircodegen.__all__)


def test_long_work_shows_progress_on_stderr(run, tiny_spec, monkeypatch):
    monkeypatch.setattr(console, "_QUIET_SECONDS", 0)
    result = run("design", tiny_spec, "--json")
    assert "%" in result.stderr and json.loads(result.stdout)["meets_spec"]


def test_an_edge_that_moves_into_its_band_is_announced(run, tiny_spec):
    method = ("design", tiny_spec, "--set", "design.method=min_transition", "--set")
    assert "not all of the band 12 kHz to 24 kHz" in run(*method, "design.taps=11").stderr
    assert run(*method, "design.taps=21").stderr == ""


def test_unchecked_images_and_peaks_of_given_taps_are_announced(run, tiny_spec, tmp_path):
    assert "24 kHz to 96 kHz" in run("design", tiny_spec, "--set", "design.interpolate=4").stderr
    given = "design.coefficients = [-1, 3, -1]\nband = {range = [0, 0.01], ripple_db = 1}"
    (tmp_path / "given.toml").write_text(given)
    assert "peaks at 5" in run("design", "given.toml").stderr


def test_a_full_stdout_is_bad_output_and_no_missed_limit():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "fircodegen", "init", "lowpass"]
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
