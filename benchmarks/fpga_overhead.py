"""Time a cold `cardioflow fpga` beside the same tools run by hand, on the same inputs.

Usage: python benchmarks/fpga_overhead.py [DETECTOR [PART [ROUNDS]]]

"By hand" is Yosys, nextpnr and the bitstream programs, with the arguments that the flow gives them. It leaves out
all that is cardioflow's own, the step from FASM to frames too. Run it on an idle machine with two processors.
"""

import resource
import statistics
import subprocess
import sys
import time
from pathlib import Path

from cardioflow.fpga.plan import make_plan
from cardioflow.fpga.targets import nextpnr_target
from cardioflow.rtl.build import set_up_target
from cardioflow.rtl.render import load_core
from cardioflow.storage.cache import scratch_folder

TARGET_RATIO = 1.15


def timed(command: str | list[str], folder: Path) -> tuple[float, float]:
    """Seconds on the clock, and of processor time."""

    def now() -> tuple[float, float]:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.perf_counter(), used.ru_utime + used.ru_stime

    before = now()
    subprocess.run(command, shell=isinstance(command, str), cwd=folder, check=True, capture_output=True)
    after = now()
    return after[0] - before[0], after[1] - before[1]


def by_hand(detector: str, part: str, folder: Path) -> tuple[float, float]:
    core = load_core(detector)
    root = set_up_target(core, nextpnr_target(core, make_plan(core.detector, part)), folder, folder / "log")
    recipe = subprocess.run(["make", "-sn"], cwd=root, check=True, capture_output=True, text=True).stdout
    steps = [(line, timed(line, root)) for line in recipe.splitlines() if not line.startswith(("echo", "touch"))]
    outside = [times for line, times in steps if " -m cardioflow.fpga.xilinx " not in line]
    return sum(wall for wall, _ in outside), sum(processor for _, processor in outside)


def by_cardioflow(detector: str, part: str, folder: Path) -> tuple[float, float]:
    return timed(
        [sys.executable, "-m", "cardioflow", "fpga", detector, "--part", part, "--toolchain", "nextpnr"], folder
    )


def main(detector: str = "clt", part: str = "xc7z020", rounds: str = "3") -> int:
    ratios = []
    print(f"{'':12}{'clock s':>10}{'processor s':>14}")
    for _ in range(int(rounds)):
        walls = []
        for way in (by_hand, by_cardioflow):
            with scratch_folder() as folder:
                wall, processor = way(detector, part, folder)
            print(f"{way.__name__.removeprefix('by_'):12}{wall:10.1f}{processor:14.1f}", flush=True)
            walls.append(wall)
        ratios.append(walls[1] / walls[0])
    ratio = statistics.median(ratios)
    print(f"{detector} on {part}: cardioflow takes {ratio:.2f} times as long (target: at most {TARGET_RATIO})")
    return int(ratio > TARGET_RATIO)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
