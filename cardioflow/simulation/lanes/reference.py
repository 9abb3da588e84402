"""The check `reference`: the lane simulator must give the same events as Icarus or Verilator on an excerpt."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import MissingToolError, ToolError
from cardioflow.result import Verdict
from cardioflow.rtl.core import Core
from cardioflow.simulation.bench import Bench, Replay, UnknownValueError, build_bench
from cardioflow.simulation.choice import ICARUS_CYCLES
from cardioflow.simulation.compare import first_difference
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.process import Supervision

Samples = NDArray[np.int32]

# An excerpt is the start of a recording. It doubles until it has these many cycles and detections, or lasts too long.
_ENOUGH_CYCLES, _ENOUGH_DETECTIONS = 10_000, 3
_SHORTEST_S, _LONGEST_S = 2, 256
# Enough to fill every lane. Each run of the excerpt powers up with other random values.
_POWER_UPS = 16


@dataclass(frozen=True)
class Reference:
    """The outcome of the check."""

    verdict: Verdict
    note: str
    # Whether Icarus found an X on an output, where the other simulators put a value of their own choice.
    saw_unknown: bool = False


def check_reference(
    core: Core, lanes: Bench, recordings: Iterable[Samples], log: Path | None, supervision: Supervision
) -> Reference:
    """Compare on the start of the first of `recordings` that gives detections.

    Raises `ToolError` if the core breaks a rule of the streams there, or if neither simulator can run it.
    """
    excerpt = next(filter(None, (_excerpt(core, lanes, samples, log, supervision) for samples in recordings)), None)
    if not excerpt:
        return Reference("skipped", "No excerpt held a detection, so there was nothing to compare.")
    samples, cycles = excerpt

    def replay_in(simulator: Simulator) -> Replay:
        bench = build_bench(core, simulator, log=log, supervision=supervision)
        supervision.progress.step(f"Comparing an excerpt with {simulator.capitalize()}")
        return bench.replay(samples, log=log, supervision=supervision)

    name, expected, saw_unknown = "Icarus", None, False
    try:
        expected = replay_in("icarus") if cycles <= ICARUS_CYCLES else None
    except (ToolError, MissingToolError) as error:
        saw_unknown = isinstance(error, UnknownValueError)
    if expected is None:
        name, expected = "Verilator", replay_in("verilator")

    extent = f"an excerpt of {len(samples) / core.sample_rate_hz:.3g} s"
    for replay in lanes.given(["+seed_step=1"]).replay_each([samples] * _POWER_UPS, log=log, supervision=supervision):
        if difference := first_difference(replay.events, expected.events, ("the lane simulator", name)):
            hint = "Look for a register with no reset, or an index out of range."
            return Reference("failed", f"The simulators differ on {extent}. {difference} {hint}", saw_unknown)
    return Reference("passed", f"{name} gives the same {len(expected.events):,} events on {extent}.", saw_unknown)


def _excerpt(
    core: Core, lanes: Bench, recording: Samples, log: Path | None, supervision: Supervision
) -> tuple[Samples, int] | None:
    """The samples to compare on, and the cycles that they take. None if they give no detection."""
    seconds = _SHORTEST_S
    while True:
        samples = recording[: round(seconds * core.sample_rate_hz)]
        [replay] = lanes.replay_each([samples], log=log, supervision=supervision)
        detections = sum(event.kind in core.events.kinds for event in replay.events)
        is_enough = detections >= _ENOUGH_DETECTIONS and replay.cycles >= _ENOUGH_CYCLES
        if is_enough or seconds >= _LONGEST_S or len(samples) == len(recording):
            return (samples, replay.cycles) if detections else None
        seconds *= 2
