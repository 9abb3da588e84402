"""How well the coding did: compression ratio, distortion, and the error after each adaptation step."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.analysis import Analysis
from cardioflow.detectors.clt.beats import excerpt
from cardioflow.detectors.logarithm import antilog
from cardioflow.detectors.vq.decoder import decode
from cardioflow.detectors.vq.design import DIMENSIONS, Coding, Design
from cardioflow.detectors.vq.encoder import ERROR_FIELDS
from cardioflow.events import Event

_STEPS = ("unaligned", "aligned", "amplitude", "phase")


def analyse(events: Sequence[Event], samples: NDArray[np.int32], design: Design) -> Analysis:
    """Decode the events, and report the compression ratio, the distortion (PRD) and each adaptation step's error."""
    beats = [beat for beat in decode(events, design) if beat.start + DIMENSIONS <= len(samples)]
    if not beats:
        return Analysis()
    rebuilt = np.full(len(samples), np.nan)
    distortion = energy = 0.0
    for beat in beats:
        original = excerpt(samples, beat.start, beat.start + DIMENSIONS)
        distortion += float(np.sum((beat.values - original) ** 2))
        energy += DIMENSIONS * float(original.var())
        rebuilt[max(beat.start, 0) : beat.start + DIMENSIONS] = beat.values[max(-beat.start, 0) :]

    metrics = {"compression_ratio": len(beats) * DIMENSIONS * design.data_bits / sum(beat.bits for beat in beats)}
    if energy:
        metrics["prd_percent"] = 100 * (distortion / energy) ** 0.5
    steps = _adaptation([beat.event for beat in beats])
    metrics |= {f"error_{step}": mean for step, mean, _ in steps[1:]}
    rows: list[dict[str, float | str]] = [
        {"step": step, "error": round(mean, 4), "deviation": round(spread, 4)} for step, mean, spread in steps
    ]
    return Analysis(metrics, {"adaptation": rows} if rows else {}, {"rebuilt": rebuilt})


def _adaptation(events: Sequence[Event]) -> list[tuple[str, float, float]]:
    """The mean error of the matched normal beats after each step, and its deviation, over the mean before any."""
    errors = np.array(
        [
            [antilog(event.fields[name]) << 2 * event.fields["exponent"] for name in ERROR_FIELDS]
            for event in events
            if event.kind == "normal" and event.fields["coding"] != Coding.TEMPLATE
        ],
        float,
    )
    if not errors.size or not errors[:, 0].any():
        return []
    errors /= errors[:, 0].mean()
    return list(zip(_STEPS, errors.mean(axis=0).tolist(), errors.std(axis=0).tolist(), strict=True))
