"""Checks the output stream, clock by clock."""

from model import last_flags
from signals import Signal


class Fault(AssertionError):
    """The core did something wrong."""


def interleaved(values: list[list[int]], flags: list[list[bool]]) -> list[tuple[int, bool]]:
    """The beats, tdata and tlast, that carry one list of each per channel."""
    channels = [zip(*pair, strict=True) for pair in zip(values, flags, strict=True)]
    return [beat for frame in zip(*channels, strict=True) for beat in frame]


class Scoreboard:
    """Follows the outputs of one signal per channel, whose samples had tlast where `marks` say."""

    def __init__(self, group: list[Signal], marks: list[list[bool]]) -> None:
        self.names = [signal.name for signal in group]
        expected = [signal.expected for signal in group]
        self.wanted = interleaved(expected, list(map(last_flags, marks)))
        self.heard: list[int] = []
        self.stalled = False

    def place(self) -> str:
        """Names the output that is due."""
        index, channel = divmod(len(self.heard), len(self.names))
        where = f" on channel {channel}" if len(self.names) > 1 else ""
        return f"{self.names[channel]}{where}, sample {index}"

    def observe(self, valid: int, ready: bool, data: int, last: int) -> None:
        if not valid and not self.stalled:
            return
        if len(self.heard) == len(self.wanted):
            raise Fault(f"{self.place()}: expected no more output, got {data}")
        value, flag = self.wanted[len(self.heard)]
        if not valid or data != value:
            held = " to be held while m_axis_tready was low" if self.stalled else ""
            got = data if valid else "m_axis_tvalid low"
            raise Fault(f"{self.place()}: expected {value}{held}, got {got}")
        if last != flag:
            raise Fault(f"{self.place()}: expected tlast {flag:d}, got {last}")
        self.stalled = not ready
        if ready:
            self.heard.append(data)

    def finish(self, waited: str) -> None:
        if len(self.heard) < len(self.wanted):
            value, _ = self.wanted[len(self.heard)]
            raise Fault(f"{self.place()}: expected {value}, got nothing {waited}")
