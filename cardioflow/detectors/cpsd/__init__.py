"""Chaotic phase space differential: normal rhythm, AF or VF, once a segment."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from cardioflow.detectors.cpsd.design import Design, derive
from cardioflow.events import Event

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

__all__ = ["derive", "model"]


def model(samples: "NDArray[np.int32]", design: Design) -> Iterable[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit."""
    from cardioflow.detectors.cpsd.decisions import decisions  # keeps numpy off cached reruns

    return decisions(samples, design)
