"""Judges each segment."""

from collections.abc import Iterator
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.cpsd.alarm import Alarm
from cardioflow.detectors.cpsd.design import Design
from cardioflow.detectors.cpsd.intervals import Irregularity
from cardioflow.detectors.cpsd.phase_space import Reference, complexity, ratio_eighths
from cardioflow.detectors.cpsd.points import band_pass
from cardioflow.detectors.cpsd.segments import Segment, segments
from cardioflow.detectors.cpsd.weights import SegmentWeights
from cardioflow.detectors.pan_tompkins import beats
from cardioflow.events import Event


class Quality(IntEnum):
    """The codes of the event field `quality`."""

    GOOD = 0
    ABSENT = 1
    SATURATED = 2
    NOISY = 3
    BEATLESS = 4


def decisions(samples: NDArray[np.int32], design: Design) -> Iterator[Event]:
    """Yield the decision event of each segment that has one."""
    judge = Judge(design)
    for segment in segments(band_pass(samples, design.filter), beats(samples, design.beats), design, judge.holds_peak):
        if event := judge.decide(segment):
            yield event


class Judge:
    """The decision stage, which keeps the reference, the AF evidence and the alarm between segments."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._reference, self._irregularity, self._alarm = Reference(design), Irregularity(design), Alarm(design)
        self._kind, self._was_noisy = "normal", False

    def holds_peak(self) -> bool:
        """Whether the scale M is frozen for the next segment."""
        return self._design.hold_peak and self._reference.testing

    def features(self, segment: Segment) -> SegmentWeights:
        """Return the segment's features, in the order of their weights."""
        return SegmentWeights(
            bias=1,
            cv=complexity(segment.matrix, self._reference.matrix),
            full_cells=list(segment.matrix.values()).count(self._design.full_cell),
            turns=segment.turns,
            rises=segment.rises,
            leaps=segment.leaps,
            steep=segment.steep,
            echo=segment.echo,
        )

    def decide(self, segment: Segment) -> Event | None:
        """Classify a segment and update the state. Returns its event, or None if the core reports nothing for it."""
        design, reference, before = self._design, self._reference, self._kind
        # Once noise has set in, what passes for beats says nothing about the atria.
        for beat in [] if self._was_noisy else segment.beats:
            self._irregularity.add(beat)
        features = self.features(segment)
        ratio = ratio_eighths(features.cv, reference.cv1)
        noisy = not design.by_ratio and weigh(design.noise_weights, features) >= 0
        quality = _quality(segment, noisy and self._was_noisy)
        self._was_noisy = noisy

        if design.by_ratio:
            score = ratio if segment.has_signal else 0
            suspect = vf = score >= design.vf_ratio
            af = score >= design.af_ratio
        else:
            vf = self._alarm.update(segment, weigh(design.vf_weights, features), noisy)
            score = self._alarm.score
            # The first segment of VF raises no alarm yet, but must not become the reference either.
            suspect = score >= design.vf_release_score
            af = self._irregularity.level >= design.af_irregularity // (2 if before == "af" else 1)
        self._kind = "vf" if vf else "unusable" if quality != Quality.GOOD else "af" if af else "normal"

        columns = {
            "score": score,
            "cpsd_eighths": ratio,
            "cv": features.cv,
            "cv1": reference.cv1,
            "full_cells": features.full_cells,
            "peaks": segment.peaks,
            "turns": segment.turns,
            "irregularity": self._irregularity.level,
            "state": int(reference.testing),
            "signal": int(segment.has_signal),
            "quality": int(quality),
        }
        # With no signal, say so once and then keep quiet.
        announce = (reference.cv1 or not design.by_ratio) if segment.has_signal else before != "unusable"
        if vf:
            self._irregularity.clear()  # what passed for beats in VF says nothing about the atria
        if segment.has_signal and not suspect:
            reference.learn(segment.matrix, features.cv, segment.points_seen)
        return Event(segment.last_sample, self._kind, columns) if announce else None


def weigh(weights: SegmentWeights, features: SegmentWeights) -> int:
    """Return the dot product of the weights and the features."""
    return sum(weight * value for weight, value in zip(weights, features, strict=True))


def _quality(segment: Segment, noisy: bool) -> Quality:
    if not segment.has_signal:
        return Quality.ABSENT
    if segment.saturated:
        return Quality.SATURATED
    return Quality.NOISY if noisy else Quality.BEATLESS if segment.beatless else Quality.GOOD
