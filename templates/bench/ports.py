"""Drives the core's two streams, and checks every beat and the rules of the handshake."""

import math
import random

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, RisingEdge, Timer
from model import CORE, DOWN, UP, last_flags, output_count
from signals import Signal

PERIOD_NS = 10
CLOCKS_PER_OUTPUT = math.ceil(CORE.clocks_per_sample * DOWN / UP)
# A core that moves no beat for this long, with both sides willing, is stuck.
PATIENCE = 2 * (CORE.latency + CORE.clocks_per_sample * CORE.channels) + 16
# With this many clocks per sample, sleeping until a port changes beats waking on every clock.
SLEEPS = CORE.clocks_per_sample >= 12


class Fault(AssertionError):
    """The core did something wrong."""


class Steady:
    """Traffic with a receiver that is always ready, and a sample every `spacing` clocks."""

    def __init__(self, spacing: int = 1) -> None:
        self.spacing = spacing

    def source_gap(self, outputs: int) -> int:
        return self.spacing - 1

    def sink_spell(self, outputs: int, ready: bool) -> float:
        return math.inf if ready else 0


class Stalls:
    """Traffic with random stalls on both sides: short ones, and some that fill the core."""

    def __init__(self, seed: str) -> None:
        self.rng = random.Random(seed)

    def source_gap(self, outputs: int) -> int:
        if self._resting(outputs) or self.rng.random() > 0.3 * min(1, 4 * UP / DOWN):
            return 0
        return self._clocks(CORE.latency + CORE.clocks_per_sample)

    def sink_spell(self, outputs: int, ready: bool) -> float:
        if self._resting(outputs):
            return 64 * CLOCKS_PER_OUTPUT if ready else 0
        return self._clocks(4 * CLOCKS_PER_OUTPUT + 4)

    def _clocks(self, most: int) -> int:
        return self.rng.randint(1, most if self.rng.random() < 0.25 else 2)

    @staticmethod
    def _resting(outputs: int) -> bool:
        """A long signal is stalled in stretches, to keep the run short."""
        return outputs % 4096 >= (512 if CLOCKS_PER_OUTPUT < 64 else 64)


class Ports:
    def __init__(self, dut) -> None:
        self.dut = dut
        self.edge = RisingEdge(dut.aclk)
        self.rng = random.Random(0)
        self.outputs = (dut.s_axis_tready, dut.m_axis_tvalid, dut.m_axis_tdata, dut.m_axis_tlast)
        self.taken_at: list[int] = []  # the clock of each beat of the latest run
        self.given_at: list[int] = []
        for port, bits in (
            (dut.s_axis_tdata, CORE.input_bits),
            (dut.m_axis_tdata, CORE.output_bits),
        ):
            if len(port) != -(-bits // 8) * 8:
                raise Fault(f"{port._name} has {len(port)} bits, not {bits} padded to whole bytes")
        self.first_edge_ps = round(get_sim_time("ps")) + 500 * PERIOD_NS
        Clock(dut.aclk, PERIOD_NS, unit="ns", impl="gpi").start(start_high=False)

    async def reset(self) -> None:
        """Hold reset for a single clock, then wait while the core clears."""
        dut = self.dut
        dut.aresetn.value = dut.m_axis_tready.value = 0
        self._offer(None)
        await self.edge
        dut.aresetn.value = 1
        start = self._clock() + 1
        while True:
            await self.edge
            ready, valid, _, _ = self._read("after reset")
            waited = self._clock() - start
            if valid:
                raise Fault(f"m_axis_tvalid is high {waited} clocks after reset, with no input")
            if ready:
                return
            if waited >= CORE.clear_clocks:
                raise Fault(f"s_axis_tready is still low {waited + 1} clocks after reset")
            await self._sleep(CORE.clear_clocks - waited)

    async def abandon(self, clocks: int) -> None:
        """Pour in samples and take no outputs, to leave the core in mid-stream."""
        self.dut.m_axis_tready.value = 0
        self._offer((self.rng.getrandbits(CORE.input_bits) | 1, True))
        await Timer(clocks * PERIOD_NS - 1, "ns")
        await self.edge

    async def play(self, group: list[Signal], traffic: Steady | Stalls) -> list[list[int]]:
        """Send one signal per channel, check every output, and return them by channel."""
        marks = [[self.rng.random() < 0.2 / DOWN for _ in signal.samples] for signal in group]
        beats = _interleaved([signal.samples for signal in group], marks)
        wanted = _interleaved([signal.expected for signal in group], list(map(last_flags, marks)))
        taken, given = self.taken_at, self.given_at = [], []
        heard: list[int] = []
        offered = accepting = False
        stalled = None  # the beat that the core must hold
        now = offer_at = toggle_at = moved_at = 0
        start = self._clock() + 1
        self.dut.m_axis_tready.value = 0

        # `now` counts the coming clock edge. The run goes on quietly, to catch extra outputs.
        while True:
            finished = len(taken) == len(beats) and len(given) == len(wanted)
            if now - moved_at > PATIENCE:
                if finished:
                    return [heard[channel :: CORE.channels] for channel in range(CORE.channels)]
                raise Fault(_stuck(group, wanted, len(given), len(taken)))
            if not offered and len(taken) < len(beats) and now >= offer_at:
                self._offer(beats[len(taken)])
                offered, moved_at = True, now
            if now >= toggle_at:
                spell = Steady().sink_spell if finished else traffic.sink_spell
                clocks = spell(len(given), not accepting)
                if clocks:
                    self.dut.m_axis_tready.value = accepting = not accepting
                    moved_at = now
                toggle_at = now + (clocks or spell(len(given), accepting))

            await self.edge
            now = self._clock() - start
            ready, valid, data, last = self._read(group, len(given))
            if stalled is not None and (valid, data, last) != stalled:
                what = f"changed to {data}" if valid else "was withdrawn"
                raise Fault(
                    f"{_place(group, len(given))}: expected {stalled[1]} to be held while "
                    f"m_axis_tready was low, but it {what}"
                )
            if valid:
                _compare(group, wanted, len(given), data, last)
            stalled = (valid, data, last) if valid and not accepting else None
            if valid and accepting:
                heard.append(data)
                given.append(now)
            if offered and ready:
                taken.append(now)
                offered, offer_at = False, now + 1 + traffic.source_gap(len(given))
                if offer_at > now + 1 or len(taken) == len(beats):
                    self._offer(None)
            if not accepting or valid or (not offered and now < offer_at):
                moved_at = now
            now += 1

            if SLEEPS and not (valid and accepting) and not (offered and ready):
                more = not offered and len(taken) < len(beats)
                until = min(toggle_at, offer_at if more else math.inf, moved_at + PATIENCE + 1)
                if until - now > 2:
                    await self._sleep(int(until) - now)
                    now = self._clock() - start + 1
                    if not accepting or more:
                        moved_at = now

    def _clock(self) -> int:
        """The number of the latest rising edge."""
        return (round(get_sim_time("ps")) - self.first_edge_ps) // (1000 * PERIOD_NS)

    def _offer(self, beat: tuple[int, bool] | None) -> None:
        """Drive a beat, or none. Whatever the core must ignore is filled with junk."""
        dut = self.dut
        junk = self.rng.getrandbits(len(dut.s_axis_tdata))
        mask = (1 << CORE.input_bits) - 1
        sample, last = beat or (junk, junk & 1)
        dut.s_axis_tdata.value = junk & ~mask | sample & mask
        dut.s_axis_tlast.value = last
        dut.s_axis_tvalid.value = beat is not None

    def _read(self, where: str | list[Signal], index: int = 0) -> tuple[int, int, int, int]:
        texts = [str(port.value) for port in self.outputs]
        try:
            ready, valid, data, last = [int(text, 2) for text in texts]
        except ValueError:
            at = next(at for at, text in enumerate(texts) if text.strip("01"))
            place = where if isinstance(where, str) else _place(where, index)
            raise Fault(f"{place}: X or Z on {self.outputs[at]._name} ({texts[at]})") from None
        return ready, valid, data - (int(texts[2][0]) << len(texts[2])), last

    async def _sleep(self, clocks: int) -> None:
        """From a clock edge, skip up to `clocks - 1` further edges, until an output changes."""
        changes = [port.value_change for port in self.outputs]
        await First(Timer(clocks * PERIOD_NS - 1, "ns"), *changes)


def _interleaved(values: list[list[int]], flags: list[list[bool]]) -> list[tuple[int, bool]]:
    channels = [zip(*pair, strict=True) for pair in zip(values, flags, strict=True)]
    return [beat for frame in zip(*channels, strict=True) for beat in frame]


def _place(group: list[Signal], beat: int) -> str:
    index, channel = divmod(beat, len(group))
    where = f" on channel {channel}" if len(group) > 1 else ""
    return f"{group[channel].name}{where}, sample {index}"


def _compare(group: list[Signal], wanted: list, beat: int, data: int, last: int) -> None:
    if beat >= len(wanted):
        raise Fault(f"{_place(group, beat)}: expected no more output, got {data}")
    value, flag = wanted[beat]
    if data != value:
        raise Fault(f"{_place(group, beat)}: expected {value}, got {data}")
    if last != flag:
        raise Fault(f"{_place(group, beat)}: expected tlast {flag:d}, got {last}")


def _stuck(group: list[Signal], wanted: list, given: int, taken: int) -> str:
    if given < len(wanted):
        return (
            f"{_place(group, given)}: expected {wanted[given][0]}, got nothing in {PATIENCE} "
            f"clocks, after {taken} input beats"
        )
    return f"{_place(group, taken)}: the input was not taken in {PATIENCE} clocks"


def first_output_beat(input_beat: int) -> int | None:
    """The output beat that an input beat gives first, if it gives any."""
    index, channel = divmod(input_beat, CORE.channels)
    if output_count(index) == output_count(index + 1):
        return None
    return output_count(index) * CORE.channels + channel
