"""The compilers and emulators that run C on each instruction set."""

import os
import platform
import shlex
import shutil
from dataclasses import dataclass, replace

from ... import tools
from ...errors import MissingToolError


@dataclass(frozen=True)
class Board:
    qemu: tuple[str, ...]
    code: int
    ram: int
    ram_size: int = 4 << 20


@dataclass(frozen=True)
class Machine:
    where: str  # completes "the portable kernel ..."
    compiler: tuple[str, ...]  # with its options
    port: str = "hosted"  # in templates/c/harness
    link: tuple[str, ...] = ()  # options that follow the sources
    emulator: tuple[str, ...] = ()
    board: Board | None = None

    def with_options(self, *options: str) -> "Machine":
        return replace(self, compiler=(*self.compiler, *options))


@dataclass(frozen=True)
class Core:
    options: tuple[str, ...]
    board: Board


_MEMORY = f"{4 << 20}"
CORES = {
    "cortex-m0": Core(
        ("-mcpu=cortex-m0", "-mthumb", "-mfloat-abi=soft"),
        Board(
            (
                *("-M", "microbit"),
                *("-global", f"nrf51-soc.sram-size={_MEMORY}"),
                *("-global", f"nrf51-soc.flash-size={_MEMORY}"),
            ),
            code=0x100,
            ram=0x2000_0000,
        ),
    ),
    "cortex-m4": Core(
        ("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"),
        Board(("-M", "mps2-an386"), code=0x100, ram=0x2000_0000),
    ),
    "cortex-m55": Core(
        ("-mcpu=cortex-m55", "-mthumb", "-mfloat-abi=hard"),
        Board(("-M", "mps3-an547"), code=0x6000_0000, ram=0x2100_0000),
    ),
}
_SEMIHOSTING = ("-semihosting", "-nic", "none", "-display", "none", "-monitor", "none")
_FREESTANDING = ("-ffreestanding", "-fno-stack-protector")
_AVX2 = ("-mavx2", "-mfma")


def host() -> Machine:
    """This computer, with the compiler that $CC names, or else the usual one."""
    if words := shlex.split(os.environ.get("CC", "")):
        if shutil.which(words[0]) is None:
            raise MissingToolError(
                f"CC names {words[0]}, which is not on PATH. Install it, or unset CC to use cc."
            )
    else:
        words = [next((name for name in ("cc", "gcc", "clang") if shutil.which(name)), "cc")]
        tools.require(words[0], purpose="compile the generated C", apt="gcc", brew="gcc")
    return Machine("on this computer", (words[0], "-O2", *words[1:]))


def cortex_m(target: str) -> Machine:
    purpose = f"run the {target} kernel"
    gcc = "arm-none-eabi-gcc"
    tools.require(gcc, purpose=purpose, apt=f"gcc-{gcc[:-4]} qemu-system-arm", brew=f"{gcc} qemu")
    qemu = tools.require("qemu-system-arm", purpose=purpose, apt="qemu-system-arm", brew="qemu")
    core = CORES[target]
    return Machine(
        "under qemu-system-arm",
        (gcc, "-O2", *core.options, *_FREESTANDING),
        "cortex-m",
        ("-nostdlib", "-T", "memory.ld", "-lgcc"),
        (qemu, *core.board.qemu, *_SEMIHOSTING, "-serial", "none", "-kernel"),
        core.board,
    )


def linux_user(architecture: str, *options: str) -> Machine:
    """Another processor's Linux, by clang and qemu-user."""
    purpose = f"run {architecture} code"
    for program in ("clang", "ld.lld", f"qemu-{architecture}"):
        if shutil.which(program) is None:
            raise MissingToolError(
                f"{program} is not on PATH, and is needed to {purpose}. "
                "Install it with `apt install clang lld qemu-user`, on Linux."
            )
    clang = ("clang", f"--target={architecture}-linux-musl", "-nostdlibinc")
    return Machine(
        f"under qemu-{architecture}",
        (*clang, "-O2", *options, *_FREESTANDING),
        "linux",
        ("-nostdlib", "-static", "-fuse-ld=lld"),
        (f"qemu-{architecture}",),
    )


def for_target(target: str) -> Machine:
    """A machine with the instructions of a tuned kernel, or MissingToolError."""
    if target in CORES:
        return cortex_m(target)
    processor = platform.machine().lower()
    if target == "neon":
        return host() if processor in ("aarch64", "arm64") else linux_user("aarch64")
    if processor not in ("x86_64", "amd64"):
        raise MissingToolError("Run verify on an x86-64 computer.")
    machine = host().with_options(*_AVX2)
    if _has_avx2():
        return machine
    purpose = "run AVX2 code on this processor"
    qemu = tools.require("qemu-x86_64", purpose=purpose, apt="qemu-user", brew="qemu")
    return replace(machine, where="under qemu-x86_64", emulator=(qemu, "-cpu", "max"))


def _has_avx2() -> bool:
    macros = tools.run([*host().compiler, "-march=native", "-dM", "-E", "-x", "c", os.devnull])
    return "__AVX2__" in macros.stdout and "__FMA__" in macros.stdout
