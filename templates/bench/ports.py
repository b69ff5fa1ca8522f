"""Drives the core's clock, reset and two streams."""

import math
import random
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, RisingEdge, Timer
from model import CORE, DOWN, UP
from scoreboard import Fault, Scoreboard, interleaved
from signals import Signal

PERIOD_NS = 10
CLOCKS_PER_OUTPUT = math.ceil(CORE.clocks_per_sample * DOWN / UP)
# A core that moves no beat for this long, with both sides willing, is stuck.
PATIENCE = 2 * (CORE.latency + CORE.clocks_per_sample * CORE.channels) + 16
# With beats this many clocks apart, sleeping until a port changes is quicker than waking on each.
SLEEPS = min(CORE.clocks_per_sample, CLOCKS_PER_OUTPUT) >= 8
# The inputs that are inverted in turn between two edges: the data, then the three controls through
# all their combinations.
_HANDSHAKE = ("m_axis_tready", "s_axis_tvalid", "m_axis_tready")
FLIPS = ("s_axis_tlast", "s_axis_tdata", *_HANDSHAKE, "aresetn", *_HANDSHAKE)
# Flipping is slow, so it is done only on these visits to each state of the handshake.
FLIP_VISITS = {64**power for power in range(5)}
_visits: Counter[tuple] = Counter()


class Reset(NamedTuple):
    """One way to reset the core."""

    clocks: int
    tvalid: bool  # s_axis_tvalid during the reset
    tready: bool  # m_axis_tready during the reset, and while the core clears
    full: bool  # whether the receiver has stalled before it, until the core is backed up
    eager: bool  # whether the first beat is offered straight after it, or waits for s_axis_tready


POWER_UP = Reset(1, tvalid=False, tready=False, full=False, eager=True)
RESETS = (
    Reset(1, tvalid=True, tready=True, full=True, eager=False),
    Reset(1, tvalid=False, tready=False, full=True, eager=True),
    Reset(1, tvalid=True, tready=True, full=False, eager=True),
    Reset(3, tvalid=True, tready=False, full=False, eager=True),
    Reset(1, tvalid=False, tready=True, full=True, eager=True),
    Reset(2, tvalid=False, tready=False, full=False, eager=False),
    Reset(1, tvalid=True, tready=False, full=True, eager=True),
    Reset(2, tvalid=True, tready=True, full=True, eager=True),
    Reset(1, tvalid=False, tready=False, full=False, eager=False),
    Reset(5, tvalid=False, tready=True, full=False, eager=True),
)


class Steady:
    """Traffic with a receiver that is always ready, and a sample every `spacing` clocks."""

    def __init__(self, spacing: int = 1) -> None:
        self.spacing = spacing

    def source_gap(self, outputs: int) -> int:
        """Idle clocks before the next sample, given how many outputs have come."""
        return self.spacing - 1

    def sink_spell(self, outputs: int, was_ready: bool) -> tuple[bool, float]:
        """Whether the receiver is ready next, and for how many clocks."""
        return True, math.inf


class Stalls(Steady):
    """Traffic with random stalls on both sides: short ones, and some that fill the core."""

    def __init__(self, seed: str) -> None:
        self.rng = random.Random(seed)

    def source_gap(self, outputs: int) -> int:
        if self._resting(outputs) or self.rng.random() > 0.3 * min(1, 4 * UP / DOWN):
            return 0
        return self._clocks(CORE.latency + CORE.clocks_per_sample)

    def sink_spell(self, outputs: int, was_ready: bool) -> tuple[bool, float]:
        if self._resting(outputs):
            return True, 64 * CLOCKS_PER_OUTPUT
        if was_ready and self.rng.random() < 0.1:
            return False, math.inf  # until m_axis_tvalid rises, which a receiver may wait for
        return not was_ready, self._clocks(4 * CLOCKS_PER_OUTPUT + 4)

    def _clocks(self, most: int) -> int:
        return self.rng.randint(1, most if self.rng.random() < 0.25 else 2)

    @staticmethod
    def _resting(outputs: int) -> bool:
        """A long signal is stalled in stretches, to keep the run short."""
        return outputs % 4096 >= (512 if CLOCKS_PER_OUTPUT < 8 else 64)


def _due_for_flips(*state: object) -> bool:
    """Count a visit to a state, and say whether to flip the inputs on it."""
    _visits[state] += 1
    return _visits[state] in FLIP_VISITS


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
        self.woken, self.alarm_at = Event(), 0
        for port in self.outputs if SLEEPS else ():
            cocotb.start_soon(self._watch(port))

    async def abandon(self, full: bool) -> None:
        """Pour in samples, to leave the core in mid-stream: backed up, or still flowing."""
        self.dut.m_axis_tready.value = not full
        self._offer(self._stray_beat())
        clocks = self.rng.randint(1, PATIENCE)
        if full:
            clocks += CORE.latency + 2 * CLOCKS_PER_OUTPUT * CORE.channels
        await Timer(clocks * PERIOD_NS - 1, "ns")
        await self.edge

    async def play(self, group: list[Signal], traffic: Steady, reset: Reset) -> list[list[int]]:
        """Reset, send one signal per channel, check every output, and return them by channel."""
        marks = [[self.rng.random() < 0.2 / DOWN for _ in signal.samples] for signal in group]
        beats = interleaved([signal.samples for signal in group], marks)
        board = Scoreboard(group, marks)
        taken, given = self.taken_at, self.given_at = [], []
        offered = accepting = flipping = False
        # In clocks from the start: the coming edge, each side's next move, the last sign of life.
        now = offer_at = moved_at = 0
        toggle_at: float = 0

        first = beats[0] if reset.eager and beats else None
        await self._reset(reset)
        await self._clear(first)
        if first:
            taken.append(-1)
            offer_at = traffic.source_gap(0)
            self._offer(None)
        start = self._clock() + 1

        # The run goes on for a while after its last beat, to catch outputs that should not be.
        while now - moved_at <= PATIENCE:
            if not offered and len(taken) < len(beats) and now >= offer_at:
                self._offer(beats[len(taken)])
                offered = True
            if now >= toggle_at:
                accepting, clocks = traffic.sink_spell(len(given), accepting)
                self.dut.m_axis_tready.value = accepting
                toggle_at = now + clocks
            if flipping:
                await self._flip_inputs(board.place())

            await self.edge
            now = self._clock() - start
            ready, valid, data, last = self._read(board.place)
            board.observe(valid, accepting, data, last)
            flipping = _due_for_flips(ready, valid, offered, accepting)
            took, gave = offered and ready, valid and accepting
            if gave:
                given.append(now)
            elif valid and toggle_at == math.inf:
                toggle_at = now
            if took:
                taken.append(now)
                offered, offer_at = False, now + 1 + traffic.source_gap(len(given))
                if offer_at > now + 1 or len(taken) == len(beats):
                    self._offer(None)

            pausing = not offered and len(taken) < len(beats)
            if took or valid or pausing:
                moved_at = now
            now += 1
            until = min(toggle_at, offer_at if pausing else math.inf, moved_at + PATIENCE + 1)
            if SLEEPS and not took and not gave and not flipping and until - now > 2:
                await self._sleep(int(until) - now)
                now = self._clock() - start + 1
                if valid or pausing:
                    moved_at = now

        board.finish(f"in {PATIENCE} clocks, after {len(taken)} input beats")
        if len(taken) < len(beats):
            raise Fault(f"{group[0].name}: input beat {len(taken)} waited {PATIENCE} clocks")
        return [board.heard[channel :: CORE.channels] for channel in range(CORE.channels)]

    async def _reset(self, reset: Reset) -> None:
        self.dut.aresetn.value = 0
        self.dut.m_axis_tready.value = reset.tready
        self._offer(self._stray_beat() if reset.tvalid else None)
        await self.edge
        for held in range(1, reset.clocks):
            await self.edge
            _, valid, _, _ = self._read(lambda: "during reset")
            if valid:
                raise Fault(f"m_axis_tvalid is high {held} clocks into a reset")
        self.dut.aresetn.value = 1

    async def _clear(self, beat: tuple[int, bool] | None) -> None:
        """Offer a beat or none, up to the first edge after reset with s_axis_tready high."""
        self._offer(beat)
        start = self._clock() + 1
        if _due_for_flips("clearing", beat is None):
            await self._flip_inputs("after reset")
        while True:
            await self.edge
            ready, valid, _, _ = self._read(lambda: "after reset")
            waited = self._clock() - start
            if valid:
                raise Fault(
                    f"m_axis_tvalid is high {waited} clocks after reset, with no input taken"
                )
            if ready:
                return
            if waited >= CORE.clear_clocks:
                raise Fault(f"s_axis_tready is still low {waited + 1} clocks after reset")
            if SLEEPS:
                await self._sleep(CORE.clear_clocks - waited)

    async def _flip_inputs(self, place: str) -> None:
        """From a clock edge, change the inputs and put them back before the next one.

        No output may follow. A register that does, such as one with an asynchronous reset, but
        reaches no port in time, spoils the samples that come next.
        """
        await Timer(200 * PERIOD_NS, "ps")
        inputs = {name: getattr(self.dut, name) for name in FLIPS}
        driven = {name: port.value for name, port in inputs.items()}
        settled = [str(port.value) for port in self.outputs]
        for name in FLIPS:
            inputs[name].value = ~inputs[name].value
            await Timer(700 * PERIOD_NS // len(FLIPS), "ps")
            for port, text in zip(self.outputs, settled, strict=True):
                if str(port.value) != text:
                    raise Fault(f"{place}: {port._name} changed with {name}, between clock edges")
        for name, value in driven.items():
            inputs[name].value = value

    def _stray_beat(self) -> tuple[int, bool]:
        """A beat that shows if it outlives a reset."""
        return self.rng.getrandbits(CORE.input_bits) | 1, True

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

    def _read(self, place: Callable[[], str]) -> tuple[int, int, int, int]:
        texts = [str(port.value) for port in self.outputs]
        try:
            ready, valid, data, last = [int(text, 2) for text in texts]
        except ValueError:
            at = next(at for at, text in enumerate(texts) if text.strip("01"))
            raise Fault(f"{place()}: X or Z on {self.outputs[at]._name} ({texts[at]})") from None
        return ready, valid, data - (int(texts[2][0]) << len(texts[2])), last

    async def _sleep(self, clocks: int) -> None:
        """From a clock edge, skip up to `clocks - 1` further edges, until an output changes."""
        # Waking early is harmless, so an alarm that is already set for sooner will do.
        now = self._clock()
        if not now < self.alarm_at <= now + clocks:
            self.alarm_at = now + clocks
            cocotb.start_soon(self._alarm(clocks))
        self.woken.clear()
        await self.woken.wait()

    async def _alarm(self, clocks: int) -> None:
        await Timer(clocks * PERIOD_NS - 1, "ns")
        self.woken.set()

    async def _watch(self, port) -> None:
        while True:
            await port.value_change
            self.woken.set()
