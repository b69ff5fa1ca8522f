"""A cocotb test that knows only the documented ports, and drives them with cocotbext-axi."""

import json
import random
from pathlib import Path

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamSink, AxiStreamSource


def pauses(seed):
    rng = random.Random(seed)
    while True:
        yield from [rng.random() < 0.4] * rng.choice((1, 1, 2, 9))


@cocotb.test()
async def packets_pass_through(dut):
    """Sends the packets of sent.json, and writes those that come back to received.json."""
    job = json.loads(Path("sent.json").read_text())
    Clock(dut.aclk, 10, unit="ns").start(start_high=False)
    timing = (dut.aclk, dut.aresetn, False)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *timing)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *timing)
    source.set_pause_generator(pauses(1))
    sink.set_pause_generator(pauses(2))

    received = []
    for _ in range(2):
        dut.aresetn.value = 0
        await ClockCycles(dut.aclk, 2)
        dut.aresetn.value = 1
        # Each packet must come out whole before the next goes in.
        for packet in job:
            await source.send(bytes.fromhex(packet))
            received.append((await with_timeout(sink.recv(), 200, "us")).tdata.hex())
    Path("received.json").write_text(json.dumps(received))
