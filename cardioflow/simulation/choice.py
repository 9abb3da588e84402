"""Choose the simulator that will be done first, its compiling included."""

from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioflow.rtl.core import Core
from cardioflow.simulation.bench import build_bench, is_built
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.process import Supervision

# The cycles that Icarus runs while Verilator compiles, and that unoptimised C++ runs while g++ optimises.
ICARUS_CYCLES, _UNOPTIMISED_CYCLES = 100_000, 2_000_000
_USUAL_BYTES, _BYTES_A_RIPPLE = 20_000, 300
# A sample seldom takes fewer cycles than the first, or more than the second.
_FEW_CYCLES, _MANY_CYCLES = 3, 20
# Long enough to hold a beat, which may take far more cycles than the other samples.
_TRIAL_S = 2


class Choice(NamedTuple):
    """A simulator, and whether to compile its C++ with optimisation."""

    simulator: Simulator
    optimised: bool = True


def choose_simulator(
    core: Core,
    usable: Collection[Simulator],
    samples: NDArray[np.int32],
    waves: bool,
    log: Path,
    supervision: Supervision,
) -> Choice:
    """Choose the usable simulator that will finish `samples` first. May count the cycles in a short Icarus run."""
    if "verilator" not in usable:
        return Choice("icarus")
    # A converted design has a net for every operation, and Icarus is slower by as much.
    text = "".join(file.text for file in core.sources) * core.is_converted
    # In a filter, each product that settles also ripples through the sum of all the others.
    size = len(text) + _BYTES_A_RIPPLE * text.count(" * ") ** 2
    cycles, affordable = _MANY_CYCLES * len(samples), ICARUS_CYCLES / max(size / _USUAL_BYTES, 1)
    if "icarus" in usable and _FEW_CYCLES * len(samples) <= affordable:
        start = samples[: round(_TRIAL_S * core.sample_rate_hz)]
        bench = build_bench(core, "icarus", log=log, supervision=supervision)
        cycles = bench.replay(start, log=log, supervision=supervision).cycles * len(samples) // len(start)
        # Only Icarus models X, so it takes every short run, whatever is built: a verdict must not depend on the cache.
        if cycles <= affordable:
            return Choice("icarus")
    return Choice("verilator", cycles > _UNOPTIMISED_CYCLES or is_built(core, "verilator", waves=waves))
