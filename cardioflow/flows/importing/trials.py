"""Try port maps on a design, all through one build, and keep the one under which it finds the beats."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.detector import Detector
from cardioflow.config.schema import EventsSection, PortsSection
from cardioflow.errors import ToolError
from cardioflow.events import EventField, EventLayout
from cardioflow.rtl import adapter
from cardioflow.rtl.behaviour import Behaviour
from cardioflow.rtl.core import Core, SourceFile
from cardioflow.rtl.hdl.conversion import Conversion
from cardioflow.rtl.importing.roles import MOST_IDLE_CYCLES, is_named
from cardioflow.rtl.templating import render_shipped
from cardioflow.scoring.matching import match
from cardioflow.scoring.offset import Offsets
from cardioflow.signals.conditioning import condition
from cardioflow.signals.recording import Recording
from cardioflow.simulation.bench import build_bench
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.process import Supervision

# An F1 score that ends the search, and one that chance does not reach.
GOOD, CREDIBLE = 0.97, 0.6
# Scores this close are the same, and the likelier choice stands.
_MARGIN = 0.03
_WIDEST_SAMPLE, _USUAL_SAMPLE = 20, 16
_TOP = "cardioflow_trial"
# The roles of templates/import/trial.v.j2.
_TIE, _RESET, _ENABLE, _SAMPLE, _COUNT = 0, 1, 3, 5, 6


@dataclass(frozen=True)
class Scale:
    sample_rate_hz: float
    full_scale_mv: float
    # 0 for the width of whichever port takes the samples.
    data_bits: int = 0


def data_bits_for(scale: Scale, port_bits: int) -> int:
    """A very wide port, such as an integer, carries an ordinary sample."""
    return scale.data_bits or (port_bits if port_bits <= _WIDEST_SAMPLE else _USUAL_SAMPLE)


@dataclass(frozen=True)
class Outcome:
    ports: PortsSection
    scale: Scale
    score: float
    latency_ms: int
    # The samples at which the beat output became active.
    beats: tuple[int, ...]
    # Other outputs that did as well.
    rivals: tuple[str, ...] = ()

    def outdoes(self, other: "Outcome") -> bool:
        return self.score > other.score + _MARGIN


class Trials:
    def __init__(
        self,
        design: Conversion,
        outputs: Sequence[str],
        clock: str,
        given: Mapping[str, Any],
        recording: Recording,
        reference: NDArray[np.float64],
        simulator: Simulator,
        log: Path,
        supervision: Supervision,
    ) -> None:
        self._design, self._outputs, self._given = design, outputs, given
        self._recording, self._reference, self._supervision = recording, reference, supervision
        ties = {name: value for name, value in given.get("ties", {}).items() if isinstance(value, int)}
        self._inputs = [n for n, port in design.ports.items() if port.direction == "input" and n not in (clock, *ties)]
        events = EventLayout(("change",), 1, (EventField("high", len(outputs)), EventField("low", len(outputs))))
        context = {"inputs": self._inputs, "outputs": outputs, "clock": clock, "ties": ties}
        harness = render_shipped("import/trial.v.j2", data_bits=24, event=events, **context)
        # A design's own checks would fire under a wrong port map, so it gets the view that has none.
        sources = (SourceFile("tried.v", f"`define SYNTHESIS\n{design.verilog}"), SourceFile(f"{_TOP}.v", harness))
        detector = Detector(_TOP, Path(), EventsSection(kinds=["change"], age_bits="1"))
        core = Core(detector, "", {"data_bits": 24}, _TOP, None, events, sources, (adapter.PACER,), Behaviour(None))
        self._bench = build_bench(core, simulator, log=log, supervision=supervision)
        self.count = 0

    def search(self, maps: Sequence[PortsSection], scale: Scale, other_scales: Sequence[Scale]) -> Outcome:
        """`maps` come likeliest first. `other_scales` are tried where the user has left the scale open."""
        best = self._best(self.run(ports, scale) for ports in maps)
        for other in other_scales if best.score < CREDIBLE else ():
            if (outcome := self._best(self.run(ports, other) for ports in maps[:16])).outdoes(best):
                best = outcome
        changed = [self.run(best.ports, other) for other in other_scales if best.score < GOOD]
        if "sample_format" not in self._given and not self._design.ports[best.ports.sample].signed:
            # A design may half work in the wrong format, and it then gives the same beats less steadily.
            other_format = "offset" if best.ports.sample_format == "signed" else "signed"
            changed.append(self._changed(best, sample_format=other_format))
        for outcome in changed:
            best = outcome if outcome.score > best.score + _MARGIN / 10 else best
        return self._with_least_idling(best) if best.score >= CREDIBLE else best

    def _best(self, outcomes: Iterator[Outcome]) -> Outcome:
        best = next(outcomes)
        while best.score < GOOD and (outcome := next(outcomes, None)):
            best = outcome if outcome.outdoes(best) else best
        return best

    def _changed(self, outcome: Outcome, **changes: Any) -> Outcome:
        return dataclasses.replace(
            self.run(outcome.ports.model_copy(update=changes), outcome.scale), rivals=outcome.rivals
        )

    def _with_least_idling(self, best: Outcome) -> Outcome:
        if not best.ports.enable:
            return best
        if "idle_cycles" not in self._given:
            slow = self._changed(best, idle_cycles=MOST_IDLE_CYCLES)
            best = slow if slow.beats != best.beats and not best.outdoes(slow) else best
            low, high = -1, best.ports.idle_cycles
            while high - low > 1:
                middle = 0 if low < 0 else (low + high) // 2
                same = self._changed(best, idle_cycles=middle).beats == best.beats
                low, high = (low, middle) if same else (middle, high)
            # The slowest sample may not have been among these.
            roomy = self._changed(best, idle_cycles=high + high // 4 + 1 if high else 0)
            best = roomy if roomy.beats == best.beats else self._changed(best, idle_cycles=high)
        if "pause" not in self._given and self.run(best.ports, best.scale, stall_percent=50).beats != best.beats:
            # It counts cycles, so it must get the same number for each sample: those of this trial, which has two more.
            return self._changed(best, pause=True, idle_cycles=best.ports.idle_cycles + 2)
        return best

    def run(self, ports: PortsSection, scale: Scale, *, stall_percent: int = 0) -> Outcome:
        """With no `beat` in `ports`, the best output becomes it."""
        bits = data_bits_for(scale, self._design.ports[ports.sample].bits)
        cycles = ports.idle_cycles + (1 if ports.pauses else 2)
        settings = [cycles, ports.pauses | bool(ports.reset) << 1]
        settings += [self._role(name, ports, bits) for name in self._inputs]
        samples = condition(self._recording, scale.sample_rate_hz, bits, scale.full_scale_mv).samples
        quiet = Supervision(timeout_s=self._supervision.timeout_s)
        self.count += 1
        self._supervision.progress.detail(f"Trial {self.count}: {ports}")
        try:
            stream = np.concatenate([settings, samples])
            events = self._bench.replay(stream, supervision=quiet, stall_percent=stall_percent).events
        except ToolError as error:
            # Under Icarus, a wrong port map can leave the outputs unknown.
            if not error.message.startswith("After "):
                raise
            events = []
        at = np.array([event.sample - len(settings) for event in events], int)
        outcomes = []
        is_level_known = "beat_active" in self._given or ports.beat not in ("", self._given.get("beat"))
        for index, name in enumerate(self._outputs):
            for level in [ports.beat_active] if is_level_known else ["high", "low"]:
                if ports.beat in ("", name):
                    active = np.array([1, *(event.fields[level] >> index & 1 for event in events)])
                    chosen = ports.model_copy(update={"beat": name, "beat_active": level})
                    outcomes.append((self._judged(chosen, scale, at[np.diff(active) > 0]), _share(active[1:], at)))
        top = max(outcome.score for outcome, _ in outcomes)
        # Either edge of a level fits the beats, but the output is active for the shorter time.
        near = [item for item in outcomes if item[0].score >= top - _MARGIN]
        near.sort(key=lambda item: (item[1] > 0.5, not is_named("beat", item[0].ports.beat), -item[0].score, item[1]))
        best = near[0][0]
        rivals = tuple(dict.fromkeys(o.ports.beat for o, _ in near if o.ports.beat != best.ports.beat))
        return dataclasses.replace(best, rivals=rivals)

    def _role(self, name: str, ports: PortsSection, bits: int) -> int:
        if name == ports.sample:
            return _SAMPLE | (1 << bits - 1 if ports.sample_format == "offset" else 0) << 3
        if name == ports.reset:
            return _RESET + (ports.reset_active == "low")
        if name == ports.enable:
            return _ENABLE + (ports.enable_active == "low")
        return _COUNT if isinstance(value := ports.ties[name], str) else _TIE | value << 3

    def _judged(self, ports: PortsSection, scale: Scale, beats: NDArray[np.int64]) -> Outcome:
        """Over the recording's last two thirds, as a design may learn for a while."""
        found = beats / scale.sample_rate_hz
        latency_ms, _ = Offsets.between(self._reference, found).commonest()
        start_s, end_s = self._recording.duration_s / 3, self._recording.duration_s
        reference, found = (t[(t > start_s) & (t < end_s)] for t in (self._reference, found - latency_ms / 1000))
        partners = match(reference, found)
        errors = np.abs(reference[partners >= 0] - found[partners[partners >= 0]])
        # A beat counts in full within 40 ms, and not at all from 100 ms, so that chance scores little.
        score = 2 * np.interp(errors, [0, 0.04, 0.1], [1, 0.99, 0]).sum() / max(len(reference) + len(found), 1)
        return Outcome(ports, scale, float(score), latency_ms if len(beats) else 0, tuple(beats.tolist()))


def _share(active: NDArray[np.int64], at: NDArray[np.int64]) -> float:
    """How much of the time an output is active, given where that changes."""
    return float(np.average(active[:-1], weights=np.diff(at))) if len(at) > 1 else 0.0
