"""The low-passed pressure, its second derivative p(n), and the weighted sum of squares s(n)."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.notch.design import CURVATURE_TAPS, Design

_BLOCK = 1 << 16


def levels_and_features(samples: NDArray[np.int32], design: Design) -> Iterator[tuple[int, int]]:
    """Yield the level and the feature for each sample. Every filter starts from a history of zeros."""
    for start in range(0, len(samples), _BLOCK):
        overlap = min(start, design.settle)
        level = samples[start - overlap : start + _BLOCK].astype(np.int64)
        for length in design.lowpass:
            level = _filter(level, (1,) * length)
        level >>= design.gain_shift
        curvature = _filter(level, CURVATURE_TAPS)
        size = np.clip(curvature if design.positive_only else abs(curvature), 0, (1 << design.size_bits) - 1)
        feature = _filter(_filter(size**2, design.weights), (1,) * design.smoothing)
        yield from zip(level[overlap:].tolist(), feature[overlap:].tolist(), strict=True)


def _filter(values: NDArray[np.int64], taps: Sequence[int]) -> NDArray[np.int64]:
    return np.convolve(values, taps)[: len(values)]
