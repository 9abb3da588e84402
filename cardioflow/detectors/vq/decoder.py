"""Rebuilding the beats from the core's events alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.vq.design import BEFORE_R, DIMENSIONS, RESIDUAL_STEP, TEMPLATE_BITS, UNITY, Coding, Design
from cardioflow.detectors.vq.matching import Template
from cardioflow.events import Event

# x(n+1) - x(n-1) as a matrix. The samples just outside the vector are not sent, so the end ones stand in for them.
_SLOPE = np.eye(DIMENSIONS, k=1) - np.eye(DIMENSIONS, k=-1)
_SLOPE[0, 0], _SLOPE[-1, -1] = -1, 1


@dataclass(frozen=True)
class DecodedBeat:
    """A reconstructed beat, with its first sample's index and the bits that it took to code."""

    event: Event
    start: int
    values: NDArray[np.float64]  # in input codes
    bits: int


def decode(events: Iterable[Event], design: Design) -> Iterator[DecodedBeat]:
    """Follow the codebook as the core did, and undo each beat's transform. `events` must start at a reset."""
    codebook = [Template()] * design.templates
    words = iter(events)
    for event in words:
        fields = event.fields
        index, coding = fields["template"], fields["coding"]
        length = 0 if coding == Coding.INDEX else DIMENSIONS
        payload = np.array([word.fields["level"] for word in islice(words, length)], np.int64)
        if len(payload) < length:
            return  # the stream was cut off

        if coding == Coding.TEMPLATE:
            codebook[index] = Template(payload, fields["exponent"])
        target = codebook[index].values
        if coding == Coding.RESIDUALS:
            target = target + RESIDUAL_STEP * payload
            if design.drift:
                codebook[index] = codebook[index].moved(payload)

        scaled = np.linalg.solve(fields["gain"] * np.eye(DIMENSIONS) + fields["phase"] * _SLOPE, UNITY * target)
        scale = 1 << codebook[index].exponent
        # Scaling down rounded towards minus infinity, so take the middle of each step.
        values = scaled * scale + (scale - 1) / 2 + fields["level"]
        yield DecodedBeat(event, event.sample - BEFORE_R + fields["lag"], values, _coded_bits(coding, design))


def _coded_bits(coding: int, design: Design) -> int:
    """What the decoder reads, packed without entropy coding, with 10 bits for the time since the last beat."""
    header = 10 + 2 + (design.templates - 1).bit_length() + design.data_bits
    if coding == Coding.TEMPLATE:
        return header + design.exponent_bits + DIMENSIONS * TEMPLATE_BITS
    coefficients = design.lag_bits + 5 + 4
    return header + coefficients + (DIMENSIONS * design.residual_bits if coding == Coding.RESIDUALS else 0)
