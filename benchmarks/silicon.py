"""Print the tables of size and power in docs/results.md.

python benchmarks/silicon.py fpga
python benchmarks/silicon.py block --pdk-root PDK --ecg mitdb/119    PDK may be a folder of Liberty files
python benchmarks/silicon.py tiles --pdk-root PDK --ecg mitdb/119

A detector of pulses gets the synthetic recording. Name detectors, as in `clt clt:tiny`, for their rows alone.
"""

import argparse
import os
import sys
from collections.abc import Iterable
from pathlib import Path

import cardioflow

DETECTORS = ("clt", "clt:tiny", "pan_tompkins", "earley", "cpsd", "vq", "notch")
NANOWATTS = {"power_w": "power (nW)", "clock_w": "clock", "flip_flop_w": "flip-flops", "logic_w": "logic"}
COLUMNS = {
    "fpga": {"core_luts": "LUTs", "core_ffs": "flip-flops", "dsps": "DSPs", "fmax_mhz": "Fmax (MHz)"},
    "block": {
        "cells": "cells",
        "cell_area_um2": "cell area (µm²)",
        "die_area_um2": "die (µm²)",
        **NANOWATTS,
        "leakage_w": "leakage",
        "buffered_power_w": "with a queue (nW)",
    },
    "tiles": {
        "tiles": "tiles",
        "cell_area_um2": "cell area (µm²)",
        "utilisation_fraction": "filled",
        "fmax_mhz": "Fmax (MHz)",
        "power_clock_hz": "slowest clock (Hz)",
        "power_w": "power (nW)",
    },
}


def build(core: cardioflow.Core, arguments: argparse.Namespace) -> cardioflow.Result:
    if arguments.table == "fpga":
        return cardioflow.build_fpga(core, "xc7z020", toolchain="nextpnr")
    recording = arguments.ecg if core.detector.signal == "ecg" else None
    target = "tiny-tapeout" if arguments.table == "tiles" else "block"
    return cardioflow.build_asic(core, "sky130", arguments.pdk_root, "embedded", recording=recording, target=target)


def figure(result: cardioflow.Result, name: str) -> str:
    value = result.metrics.get(name)
    if value is None:
        return str(result.details.get(name, "-"))
    if name.endswith("_w"):
        return f"{value * 1e9:,.{1 if value < 1e-7 else 0}f}"
    return f"{100 * value:.0f} %" if name.endswith("_fraction") else f"{value:,.0f}"


def print_row(cells: Iterable[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("table", choices=COLUMNS)
    parser.add_argument("detectors", nargs="*", default=DETECTORS)
    parser.add_argument("--pdk-root", type=Path)
    parser.add_argument("--ecg", type=Path)
    arguments = parser.parse_intermixed_args()
    columns = COLUMNS[arguments.table]
    print_row(["detector", *columns.values()])
    print("|---" * (1 + len(columns)) + "|")
    for choice in arguments.detectors:
        name, _, preset = choice.partition(":")
        started = sum(os.times()[:4])
        result = build(cardioflow.load_core(name, preset=preset or "default"), arguments)
        print_row([f"`{name}`, `{preset}`" if preset else f"`{name}`", *(figure(result, each) for each in columns)])
        others = [f"{check} {verdict}" for check, verdict in result.checks.items() if verdict != "passed"]
        time = "cached" if result.cached else f"{sum(os.times()[:4]) - started:.0f} s of CPU"
        print(f"{choice}: {', '.join(others) or 'every check passed'}; {time}", file=sys.stderr)


if __name__ == "__main__":
    main()
