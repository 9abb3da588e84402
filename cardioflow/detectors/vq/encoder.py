"""From samples to classified, coded beats."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors import clt
from cardioflow.detectors.clt.beats import excerpt
from cardioflow.detectors.vq.classifiers import Shape, SingleTemplate, TrackedTemplates, Verdict
from cardioflow.detectors.vq.design import BEFORE_R, DIMENSIONS, RESIDUAL_STEP, UNITY, Coding, Design
from cardioflow.detectors.vq.levels import Levels
from cardioflow.detectors.vq.matching import (
    Match,
    ScaledWindow,
    Template,
    Vector,
    energies,
    match,
    new_template,
    saturate,
)
from cardioflow.events import Event

ERROR_FIELDS = ("log_error_unaligned", "log_error_aligned", "log_error_amplitude", "log_error")


def model(samples: NDArray[np.int32], design: Design) -> Iterator[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit: each beat, then its payload words."""
    for event, payload, _ in coded_beats(samples, design):
        yield event
        # One mapping for each distinct value keeps a long recording's payloads small.
        words = {value: Event(event.sample, "payload", {**event.fields, "level": value}) for value in set(payload)}
        yield from map(words.__getitem__, payload)


def coded_beats(samples: NDArray[np.int32], design: Design) -> Iterator[tuple[Event, list[int], Verdict]]:
    """Classify and code each beat. Yields its event, its payload values and the classifier's verdict."""
    codebook = [Template()] * design.templates
    classifier = TrackedTemplates(design, design.tracking) if design.tracking else SingleTemplate(design)
    for beat in clt.model(samples, design.beats):
        start = beat.sample - BEFORE_R - design.margin
        window = excerpt(samples, start, start + design.words)
        level = _mean(window, design)
        # While the window fills from the end of the beat detector's history, the input is already on the T wave.
        later = start + design.beats.depth
        levels = Levels(int(window[0]), level, _mean(excerpt(samples, later, later + design.words), design))
        centred = window - level

        matches = _search(centred, codebook, classifier.dominant, design)
        nearest = max(matches, key=lambda index: matches[index].fit)
        found = matches[nearest]
        exponent = codebook[classifier.dominant].exponent
        size, slope = energies(centred, exponent)
        verdict = classifier.judge(beat.sample, matches, nearest, Shape(exponent, size - slope, levels))

        index, coefficients = nearest, {"lag": found.lag, "gain": found.gain, "phase": found.phase}
        if verdict.replace is not None:
            index, coefficients = verdict.replace, {"lag": 0, "gain": UNITY, "phase": 0}
            codebook[index] = new_template(centred)
            coding, payload = Coding.TEMPLATE, codebook[index].values
        elif found.fit > design.close_fit:
            coding, payload = Coding.INDEX, window[:0]
        else:
            if design.drift:
                # A least-squares gain is always a little low, and would shrink the template with every move.
                coefficients["gain"] = (found.gain + UNITY) // 2
            transformed = ScaledWindow(centred, codebook[index].exponent).transformed(**coefficients)
            coding, payload = Coding.RESIDUALS, _quantised(transformed - codebook[index].values, design)
            if design.drift:
                codebook[index] = codebook[index].moved(payload)

        fields = {"coding": int(coding), "template": index, **coefficients, "exponent": codebook[index].exponent}
        fields |= {"level": level, "log_energy": found.energy, **dict(zip(ERROR_FIELDS, found.errors, strict=True))}
        yield Event(beat.sample, "normal" if verdict.normal else "abnormal", fields), payload.tolist(), verdict


def _mean(window: Vector, design: Design) -> int:
    """Of the middle 32 samples."""
    return int(window[design.margin - 1 :][: DIMENSIONS + 2].sum()) // (DIMENSIONS + 2)


def _search(centred: Vector, codebook: Sequence[Template], first: int, design: Design) -> dict[int, Match]:
    """Try the templates in turn, until one is close."""
    matches = {}
    for index in (*range(first, len(codebook)), *range(first)):
        matches[index] = match(centred, codebook[index], design)
        if matches[index].fit > design.close_fit:
            break
    return matches


def _quantised(residuals: Vector, design: Design) -> Vector:
    return saturate((residuals + RESIDUAL_STEP // 2) // RESIDUAL_STEP, design.residual_bits)
