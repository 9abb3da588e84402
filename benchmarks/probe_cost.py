"""`sim --probe default` against plain `sim` on 30 minutes, once built: python benchmarks/probe_cost.py [DETECTOR]"""

import statistics
import sys
import tempfile
from pathlib import Path

from long_recording import cost, write_long

from cardioflow.signals.synthetic import synthesise

TARGET_RATIO = 2
PAIRS = 3


def main(detector: str = "clt") -> int:
    with tempfile.TemporaryDirectory() as folder:
        write_long(synthesise("beats"), 0.5, Path(folder, "record"))
        plain = ["sim", detector, "--input", "record"]
        # The first pair builds the two simulators.
        pairs = [(cost(plain, folder), cost([*plain, "--probe", "default"], folder)) for _ in range(1 + PAIRS)][1:]
    for without, probed in pairs:
        print(f"{without.wall_s:.2f} s without probes, {probed.wall_s:.2f} s with")
    ratio = statistics.median(probed.wall_s / without.wall_s for without, probed in pairs)
    print(f"{ratio:.2f} times as long   target {TARGET_RATIO}   {'met' if ratio <= TARGET_RATIO else 'MISSED'}")
    return ratio > TARGET_RATIO


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
