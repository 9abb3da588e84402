"""The `gate_level` check: a synthesised netlist must give the same events as the model, from any power-up state."""

import bisect
import dataclasses
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from cardioflow.errors import ToolError
from cardioflow.events import Event
from cardioflow.flows.runner import Run
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.signals.conditioning import condition
from cardioflow.signals.options import AS_STATED, ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import Bench, build_bench
from cardioflow.simulation.compare import first_difference

_Samples = NDArray[np.int32]

# A netlist is slow to simulate, so a long recording is cut, though never before its first few detections.
_REPLAY_S = 180
_REPLAY_DETECTIONS = 10
# Icarus, which alone knows X, is much slower still.
_POWER_UP_S = 5
_POWER_UP_DETECTIONS = 3


@dataclass(frozen=True)
class Excerpt:
    """The samples to replay, and what must come of them."""

    description: str
    samples: _Samples
    expected: Callable[[_Samples], list[Event]]
    reference: str


def choose_excerpt(run: Run, recording: Path | None = None, reading: ReadOptions = AS_STATED) -> Excerpt:
    """Without `recording`, the synthetic one is used. Call this early, so that bad input fails at once."""
    core, supervision = run.core, run.options.supervision
    source = read_recording(recording, core.detector.signal, reading) if recording else synthesise(core.detector.task)
    samples = condition(source, core.sample_rate_hz, core.data_bits, core.full_scale).samples
    rtl = None if core.behaviour.has_model else build_bench(core, "verilator", log=run.log, supervision=supervision)

    def expected(part: _Samples) -> list[Event]:
        if rtl:
            return rtl.replay(part, log=run.log, supervision=supervision).events
        return list(core.behaviour.model(part, core.design))

    samples = _start_of(core, samples, expected, _REPLAY_S, _REPLAY_DETECTIONS)
    return Excerpt(source.name, samples, expected, "the RTL" if rtl else "the model")


def check_gate_level(
    run: Run, sources: Sequence[SourceFile], excerpt: Excerpt, *, plusargs: Sequence[str] = ()
) -> bool:
    """Record the check in `run.result`, and return whether the netlist did all that was expected of it.

    `sources` hold the netlist, whose top has the core's name and ports, and its cells' models. Verilator replays the
    excerpt from a random state, with `plusargs`; Icarus then replays its start with every register unknown.
    """
    core, result, supervision = run.core, run.result, run.options.supervision
    netlist = dataclasses.replace(core, sources=tuple(sources), depends=())

    def fault_in(bench: Bench, samples: _Samples, expected: list[Event]) -> str:
        try:
            events = bench.replay(samples, log=run.log, supervision=supervision).events
        except ToolError as error:
            # The bench's verdicts on the design begin so; anything else is the tool's own failure.
            if not error.message.startswith("After "):
                raise
            return f"{error.message} {error.hint}"
        return first_difference(events, expected, ("the netlist", excerpt.reference))

    bench = build_bench(netlist, "verilator", optimised=False, log=run.log, supervision=supervision)
    run.step(f"Replaying {_duration(core, excerpt.samples)} on the netlist")
    expected = excerpt.expected(excerpt.samples)
    if fault := fault_in(dataclasses.replace(bench, command=(*bench.command, *plusargs)), excerpt.samples, expected):
        result.check("gate_level", False, fault)
        return False

    detections = _count_detections(core, expected)
    wanted = min(detections, _POWER_UP_DETECTIONS)
    start = _start_of(core, excerpt.samples, excerpt.expected, _POWER_UP_S, wanted)
    bench = build_bench(netlist, "icarus", log=run.log, supervision=supervision)
    run.step(f"Replaying {_duration(core, start)} from an unknown power-up state")
    if fault := fault_in(bench, start, excerpt.expected(start)):
        result.check("gate_level", False, f"From an unknown power-up state: {fault}")
        return False

    replayed = f"{_duration(core, excerpt.samples)} of {excerpt.description}"
    result.details["gate_level"] = {"samples": len(excerpt.samples), "events": len(expected), "x_samples": len(start)}
    if detections:
        summary = f"{len(expected):,} events in {replayed} equal those of {excerpt.reference}"
        result.check("gate_level", True, f"{summary}, as do the first {_duration(core, start)} from an X state.")
    else:
        result.skip("gate_level", f"No detection in {replayed}, so nothing is proved. Give another with --input.")
    return True


def _start_of(
    core: Core, samples: _Samples, expected: Callable[[_Samples], list[Event]], seconds: float, detections: int
) -> _Samples:
    """At least `seconds`, and as many whole seconds more as hold `detections`. All of it is no use without any."""
    second = max(1, round(core.sample_rate_hz))
    least = round(seconds * core.sample_rate_hz)
    if len(samples) <= least or _count_detections(core, expected(samples[:least])) >= detections:
        return samples[:least]
    wanted = min(detections, _count_detections(core, expected(samples)))
    lengths = range(least, len(samples) + second, second)
    enough = bisect.bisect_left(lengths, wanted, key=lambda n: _count_detections(core, expected(samples[:n])))
    return samples[: lengths[enough]]


def _count_detections(core: Core, events: list[Event]) -> int:
    return sum(event.kind in core.events.kinds for event in events)


def _duration(core: Core, samples: _Samples) -> str:
    return f"{len(samples) / core.sample_rate_hz:,.0f} s"
