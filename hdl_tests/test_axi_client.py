"""Cores driven by an outside AXI4-Stream client, with expectations from scipy."""

import json

import numpy as np
import pytest
from cocotb_tools.runner import get_runner
from scipy.signal import upfirdn

from hdl_tests.cores import Case, write_core

FORMATS = {"input_bits": 12, "output_bits": "full"}


def packed(values, bits):
    size = -(-bits // 8)
    return b"".join(int(value).to_bytes(size, "little", signed=True) for value in values).hex()


@pytest.mark.parametrize(
    "case",
    [
        Case("systolic", "odd", fixed=FORMATS),
        Case("shift_add", "halfband", rates=(1, 2), channels=2, fixed=FORMATS),
        Case("serial", length=30, rates=(3, 1), channels=2, steps=3, fixed=FORMATS),
    ],
    ids=str,
)
def test_packets_keep_their_samples_and_their_ends(case, tmp_path):
    quantized = case.quantized()
    fixed, (up, down) = quantized.fixed, case.rates
    # Packets end on samples that give an output, so tlast marks the same instant on both sides.
    ends = np.array([0, 7, 8, 25]) * down + 1
    samples = np.random.default_rng(0).integers(-2048, 2048, (ends[-1], case.channels))
    outputs = np.rint(upfirdn(fixed.taps, samples, up, down, axis=0))
    sent = [packed(packet.ravel(), 12) for packet in np.split(samples, ends)[:-1]]
    wanted = np.split(outputs, -(-ends * up // down))[:-1]

    (tmp_path / "sent.json").write_text(json.dumps(sent))
    runner = get_runner("icarus")
    runner.build(sources=write_core(quantized, tmp_path), hdl_toplevel="dut", build_dir=tmp_path)
    runner.test(test_module="hdl_tests.axi_client", hdl_toplevel="dut")

    received = json.loads((tmp_path / "received.json").read_text())
    assert received == [packed(packet.ravel(), fixed.output_bits) for packet in wanted] * 2
