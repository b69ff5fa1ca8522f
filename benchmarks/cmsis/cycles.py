"""Cycle estimates from the instruction timings in Arm's Technical Reference Manuals.

They assume memory without wait states, aligned accesses, the Cortex-M0's one-cycle multiplier,
and two cycles to refill the Cortex-M4's pipeline.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_MULTIPLE = ("ldm", "stm", "push", "pop", "vldm", "vstm", "vpush", "vpop")
_FUSED = ("vfma", "vfms", "vfnm", "vmla", "vmls", "vnml")


@dataclass(frozen=True)
class Instruction:
    address: int
    size: int
    mnemonic: str
    operands: str
    function: str

    @property
    def words(self) -> int:
        """The 32-bit registers in a register list."""
        total = 0
        for item in re.search(r"\{(.*)\}", self.operands)[1].split(", "):
            ends = re.fullmatch(r"[rsd](\d+)-[rsd](\d+)", item)
            total += (int(ends[2]) - int(ends[1]) + 1 if ends else 1) * (2 if item[0] == "d" else 1)
        return total


def estimate(core: str, trace: Sequence[Instruction], counted: Sequence[bool]) -> int | None:
    """None for a core whose cycles do not follow from a table, as with Helium's overlap."""
    cost = {"cortex-m0": _cortex_m0, "cortex-m4": _cortex_m4}.get(core)
    if cost is None:
        return None
    return sum(
        cost(before, now, after.address != now.address + now.size)
        for before, now, after, counts in zip(
            trace, trace[1:], trace[2:], counted[1:], strict=False
        )
        if counts
    )


def _cortex_m0(_: Instruction, now: Instruction, jumps: bool) -> int:
    if now.mnemonic.startswith(_MULTIPLE):
        return now.words + (3 if jumps else 1)
    if now.mnemonic.startswith(("ldr", "str")):
        return 2
    return 4 if now.mnemonic == "bl" else 3 if jumps else 1


def _cortex_m4(before: Instruction, now: Instruction, jumps: bool) -> int:
    refill = 2 if jumps else 0
    if now.mnemonic.startswith(_MULTIPLE):
        return 1 + now.words + refill
    if now.mnemonic.startswith(("ldrd", "strd", *_FUSED)):
        return 3
    if now.mnemonic.startswith(("ldr", "vldr", "vstr")):
        # A load that follows a load overlaps with it.
        follows = before.mnemonic.startswith(("ldr", "vldr")) and before.mnemonic[:4] != "ldrd"
        return (1 if follows else 2) + refill
    return 7 if now.mnemonic.startswith(("sdiv", "udiv")) else 1 + refill
