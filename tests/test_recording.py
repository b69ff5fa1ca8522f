"""Real speech gives the same samples from the model, the C and the Verilog."""

import re
from pathlib import Path

from scipy.io import wavfile

from tests.helpers import ROOT

# From Debian's alsa-utils.
SPEECH = Path("/usr/share/sounds/alsa/Front_Center.wav")


def test_speech_through_the_model_the_host_the_cortex_m4_and_the_core(run):
    assert SPEECH.exists(), f"install alsa-utils, which ships {SPEECH}"
    assert (
        run("build", ROOT / "examples" / "voice.toml", "--set", "c.target=cortex-m4").exit_code == 0
    )
    result = run("verify", "build/voice", "--input", SPEECH)
    assert (result.exit_code, result.stderr) == (0, "")
    length = len(wavfile.read(SPEECH)[1])
    rows = [
        row
        for row in result.stdout.splitlines()
        if row.split()[:2] in (["C", "pass"], ["Verilog", "pass"])
    ]
    assert len(rows) == 3 and "cortex-m4 kernel" in rows[1] and "qemu" in rows[1].lower()
    for row in rows:
        assert int(re.search(r"([\d,]+) samples", row)[1].replace(",", "")) > length
