"""Pick a design's result from what a trial saw: a beat, a heart rate, or a filter's output."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.schema import PortsSection
from cardioflow.flows.importing.scales import Scale
from cardioflow.flows.importing.trials import Observation
from cardioflow.rtl.importing.dataflow import Dataflow, Net
from cardioflow.rtl.importing.names import is_named
from cardioflow.rtl.importing.outlets import Outlets, outer_name
from cardioflow.scoring.matching import match
from cardioflow.scoring.offset import Offsets
from cardioflow.scoring.rate import reference_rate, tolerance
from cardioflow.scoring.reference import BEAT_SYMBOLS, mark_times
from cardioflow.signals.conditioning import condition
from cardioflow.signals.recording import Recording

# A score that ends the search, and one that chance does not reach.
GOOD, CREDIBLE = 0.97, 0.6
# Scores this close are the same, and the likelier choice stands.
MARGIN = 0.03
# A poor detector finds this share of the beats with at least this score. The start of a QRS complex is this early.
_MOST, _POOR, _EARLIEST_MS = 0.8, 0.35, -100
# The score of a word that merely changes.
_ALIVE = 0.001
# Any word that hovers in the range of heart rates is near the true one for up to this share of the time.
_RATE_BY_CHANCE = 0.4
# The sample rates that an ECG design may be made for.
_LEAST_HZ, _MOST_HZ = 50, 4000
_NOISE_SAMPLES, _QUIET_CODES, _SEGMENT, _FLAT = 3072, 256, 512, 0.05


@dataclass(frozen=True)
class Outcome:
    """The result of one trial: its port map and scale, the best result net, and its score."""

    ports: PortsSection
    scale: Scale
    # From 0 to 1.
    score: float = 0.0
    result: Net | None = None
    latency_ms: int = 0
    # The result net's whole trace, to tell whether a change of the port map made any difference.
    trace: bytes = b""
    # Other nets that did as well, and one that did much better.
    rivals: tuple[str, ...] = ()
    better: str = ""
    # Whether it is the design's own beat and finds nearly all the beats, even if it finds much else.
    is_sensitive: bool = False
    # For a heart rate that follows the true one but for a steady factor, the sample rate that would explain it.
    made_for_hz: float = 0

    @property
    def works(self) -> bool:
        return self.score >= CREDIBLE or self.is_sensitive

    def outdoes(self, other: "Outcome") -> bool:
        """Whether this outcome is better than `other` by more than chance."""
        if self.works != other.works:
            return self.works
        # Among failures, a small lead is chance.
        return self.score > other.score + MARGIN * (1 if self.works else 5)


class Judge(ABC):
    """Gives a trial its input, and scores every watched net as a result of one kind."""

    role: str
    needs_words = True
    # What a design that works does, as in "it ... at another scale".
    deed: str

    def __init__(self, flow: Dataflow, outlets: Outlets, given: Mapping[str, Any], recording: Recording) -> None:
        self.flow, self.outlets, self.given, self.recording = flow, outlets, given, recording
        self._samples: dict[Scale, NDArray[np.int32]] = {}

    def samples(self, scale: Scale) -> NDArray[np.int32]:
        """Return the trial's input samples at this scale."""
        if scale not in self._samples:
            stimulus = condition(self.recording, scale.sample_rate_hz, scale.data_bits, scale.full_scale_mv)
            self._samples[scale] = stimulus.samples
        return self._samples[scale]

    def judge(self, seen: Observation, ports: PortsSection, scale: Scale) -> Outcome:
        """Score a trial. If `ports` names a result net, only that is scored; else the outcome's ports name the best."""
        wanted = self.flow.net(ports.result)
        found: list[Outcome] = []
        for index, net in enumerate(self.outlets.words if self.needs_words else self.outlets.bits):
            if net.bits == wanted.bits if wanted else self.may_be(net):
                named = ports.model_copy(update={self.role: ports.result or outer_name(self.flow, net)})
                found += self.readings(
                    seen, index, Outcome(named, scale, result=net), is_settled=self._is_settled(ports)
                )
        return self.best(found) if found else Outcome(ports, scale)

    def _is_settled(self, ports: PortsSection) -> bool:
        """Whether the result's level, unit or coding is known: it was set, or an earlier trial chose it."""
        key = {"beat": "beat_active", "rate": "rate_unit", "output": "output_format"}[self.role]
        return key in ports.model_fields_set

    @abstractmethod
    def may_be(self, net: Net) -> bool:
        """Whether the net could be such a result."""

    @abstractmethod
    def readings(self, seen: Observation, index: int, blank: Outcome, is_settled: bool) -> Iterator[Outcome]:
        """Yield the net's outcome under each level, unit or coding that it may have."""

    def preference(self, outcome: Outcome) -> tuple[object, ...]:
        """Return a sort key among working nets. It is greatest for the design's own output or named result."""
        assert outcome.result
        named, is_output = is_named(self.role, outcome.result), outcome.result.direction == "output"
        return named and is_output, is_output, named

    def is_conclusive(self, outcome: Outcome) -> bool:
        """Whether the outcome is good enough to end the search."""
        return outcome.score >= GOOD

    def best(self, found: list[Outcome]) -> Outcome:
        """Choose among the nets' outcomes, by preference and then by score, and note the rivals of the one chosen."""
        top = max(found, key=lambda outcome: outcome.score)
        working = [outcome for outcome in found if outcome.works] or [each for each in found if each.score] or [top]
        liked = max(map(self.preference, working))
        preferred = [outcome for outcome in working if self.preference(outcome) == liked]
        level = max(outcome.score for outcome in preferred)
        best = self.first([outcome for outcome in preferred if outcome.score >= level - MARGIN])
        others = [each for each in working if each.result != best.result and each.score >= CREDIBLE]
        rivals = (each.ports.result for each in others if each.score >= best.score - MARGIN)
        named = [each for each in others if self.role != "output" and each.result and is_named(self.role, each.result)]
        top = max(named, key=lambda outcome: outcome.score, default=best)
        better = top.ports.result if top.score > best.score + 5 * MARGIN else ""
        return dataclasses.replace(best, rivals=tuple(dict.fromkeys(rivals)), better=better)

    def first(self, equals: list[Outcome]) -> Outcome:
        """Break a tie between outcomes of about the same score."""
        return max(equals, key=lambda outcome: outcome.score)


class BeatJudge(Judge):
    """Scores single-bit nets as beat outputs, against the reference beats."""

    role, needs_words, deed = "beat", False, "finds the beats"

    def __init__(self, flow: Dataflow, outlets: Outlets, given: Mapping[str, Any], recording: Recording) -> None:
        super().__init__(flow, outlets, given, recording)
        self._reference = mark_times(recording, BEAT_SYMBOLS)
        self._shares: dict[tuple[str, str], float] = {}

    def may_be(self, net: Net) -> bool:
        return True

    def readings(self, seen: Observation, index: int, blank: Outcome, is_settled: bool) -> Iterator[Outcome]:
        for level in [blank.ports.beat_active] if is_settled else ["high", "low"]:
            starts, self._shares[blank.ports.result, level] = seen.starts(index, level)
            outcome = dataclasses.replace(
                blank, ports=blank.ports.model_copy(update={"beat_active": level}), trace=starts.tobytes()
            )
            is_possible = len(self._reference) / 5 < len(starts) < 4 * len(self._reference)
            yield self._scored(outcome, starts / blank.scale.sample_rate_hz) if is_possible else outcome

    def is_conclusive(self, outcome: Outcome) -> bool:
        """A comparator may follow the beats under a map that never clocks the design's own beat, so search on."""
        has_own = "beat" not in self.given and any(is_named("beat", net) for net in self.outlets.bits)
        return outcome.score >= GOOD and (any(self.preference(outcome)) or not has_own)

    def _scored(self, outcome: Outcome, found: NDArray[np.float64]) -> Outcome:
        """The F1 score over the recording's last two thirds, as a design may learn for a while."""
        latency_ms, _ = Offsets.between(self._reference, found).commonest()
        start_s, end_s = self.recording.duration_s / 3, self.recording.duration_s
        reference, found = (t[(t > start_s) & (t < end_s)] for t in (self._reference, found - latency_ms / 1000))
        partners = match(reference, found)
        errors = np.abs(reference[partners >= 0] - found[partners[partners >= 0]])
        # A beat counts in full within 40 ms, and not at all from 100 ms, so that chance scores little.
        score = 2 * np.interp(errors, [0, 0.04, 0.1], [1, 0.99, 0]).sum() / max(len(reference) + len(found), 1)
        # A core is causal, so a net this early follows the previous beat by chance.
        score *= 0.5 if latency_ms < _EARLIEST_MS else 1
        is_own = outcome.result is not None and is_named("beat", outcome.result)
        is_sensitive = is_own and score >= _POOR and np.count_nonzero(errors < 0.05) >= _MOST * len(reference)
        return dataclasses.replace(outcome, score=float(score), latency_ms=latency_ms, is_sensitive=bool(is_sensitive))

    def first(self, equals: list[Outcome]) -> Outcome:
        """Prefer the level that is active for the shorter time, as either edge fits the beats.

        Then prefer outer nets, short pulses, and the latest net, as the decision is the last stage.
        """

        def rank(outcome: Outcome) -> tuple[object, ...]:
            share = self._shares[outcome.ports.result, outcome.ports.beat_active]
            return (
                share > 0.5,
                outcome.ports.result.count("."),
                share > 0.05,
                -round(outcome.latency_ms / 20),
                -outcome.score,
            )

        return min(equals, key=rank)


class RateJudge(Judge):
    """Scores words as a heart rate or an RR interval, against the reference rate."""

    role, deed = "rate", "gives the heart rate"

    def may_be(self, net: Net) -> bool:
        return net.direction == "output" or is_named("rate", net)

    def readings(self, seen: Observation, index: int, blank: Outcome, is_settled: bool) -> Iterator[Outcome]:
        rate_hz, values = blank.scale.sample_rate_hz, seen.values(index)
        times = np.arange(self.recording.duration_s / 3, self.recording.duration_s, 0.25)
        reference, held = reference_rate(self.recording, times), values[(times * rate_hz).astype(int)]
        is_alive = 0 < seen.changes(index) < len(values) / 8
        units = ["bpm"] if blank.result and is_named("bpm", blank.result) else ["bpm", "samples", "ms"]
        for unit in [blank.ports.rate_unit] if is_settled else units:
            a_minute = {"bpm": 0, "samples": 60 * rate_hz, "ms": 60_000}[unit]
            rates = a_minute / np.where(held, held, np.inf) if a_minute else held
            score, made_for_hz = _share_near(rates, reference), 0.0
            score = score if score > _RATE_BY_CHANCE else 0.0
            if unit != "samples" and score < CREDIBLE and (factor := float(np.median(rates / reference))):
                # A rate that is off by a constant factor is worth reporting, but does not count as working.
                rescaled = _share_near(rates / factor, reference)
                if rescaled >= _MOST and _LEAST_HZ <= factor * rate_hz <= _MOST_HZ:
                    score, made_for_hz = max(score, rescaled * CREDIBLE / 2), float(f"{factor * rate_hz:.2g}")
            yield dataclasses.replace(
                blank,
                ports=blank.ports.model_copy(update={"rate_unit": unit}),
                score=max(score, _ALIVE) * is_alive,
                trace=values.tobytes(),
                made_for_hz=made_for_hz,
            )

    def first(self, equals: list[Outcome]) -> Outcome:
        return max(equals, key=lambda outcome: (outcome.ports.rate_unit == "bpm", outcome.score))


def _share_near(rates: NDArray[np.float64], reference: NDArray[np.float64]) -> float:
    """The share of rates near the reference.

    The tolerance is wider than in scoring, as a meter may average differently.
    """
    return float(np.mean(np.abs(rates - reference) <= 1.5 * tolerance(reference)))


class FilterJudge(Judge):
    """Scores words as a filter's output, by how linear they are in the input."""

    role, deed = "output", "filters"

    def samples(self, scale: Scale) -> NDArray[np.int32]:
        """Return noise, as a periodic beat would make any function of it look linear.

        Its first half is quiet, for a filter that overflows early. Its second is loud, for one that rounds coarsely.
        """
        loud = (1 << scale.data_bits - 1) // 4
        levels = np.repeat([min(_QUIET_CODES, loud), loud], _NOISE_SAMPLES)
        return np.random.default_rng(0).integers(-levels, levels + 1).astype(np.int32)

    def may_be(self, net: Net) -> bool:
        """Whether the net is driven by arithmetic, and is an output or feeds no further sums."""
        feeding, _ = self.flow.origins(net.wires, as_data=True)
        onward = set(self.flow.mixers(net)) - set(feeding)
        return any(node.calculates for node in feeding) and (net.direction == "output" or not onward)

    def readings(self, seen: Observation, index: int, blank: Outcome, is_settled: bool) -> Iterator[Outcome]:
        assert blank.result
        for coding in [blank.ports.output_format] if is_settled else ["signed", "offset"][: 2 - blank.result.signed]:
            values = seen.values(index, signed=coding == "signed")
            halves = zip(np.split(self.samples(blank.scale), 2), np.split(values, 2), strict=True)
            score = max(_linearity(given[_SEGMENT:], got[_SEGMENT:]) for given, got in halves)
            ports = blank.ports.model_copy(update={"output_format": coding})
            yield dataclasses.replace(blank, ports=ports, score=score, trace=values.tobytes())

    def preference(self, outcome: Outcome) -> tuple[object, ...]:
        """The top's own output, and else the one that is furthest down the chain."""
        assert outcome.result
        feeding, _ = self.flow.origins(outcome.result.wires, as_data=True)
        return outcome.result.direction == "output", sum(node.calculates for node in feeding), len(feeding)


def _linearity(given: NDArray[np.int32], got: NDArray[np.float64]) -> float:
    """The share of the output's power that a linear filter of the input explains. A mere gain gets half of that."""
    from scipy.signal import coherence, welch

    if not np.ptp(got):
        return 0
    shares, power = coherence(given, got, nperseg=_SEGMENT)[1], welch(got, nperseg=_SEGMENT)[1]
    gains = (power / welch(given, nperseg=_SEGMENT)[1])[2:]
    is_flat = gains.std() < _FLAT * gains.mean()
    return max(float(np.nan_to_num(shares) @ power / power.sum()) / (1 + is_flat), _ALIVE)
