"""The events that the core gives, and the figures drawn from them."""

from collections.abc import Iterator, Sequence
from statistics import median

import numpy as np
from numpy.typing import NDArray

from cardioflow.detectors.analysis import Analysis
from cardioflow.detectors.notch.design import Design
from cardioflow.detectors.notch.feature import levels_and_features
from cardioflow.detectors.notch.search import BlockSearch, WindowSearch
from cardioflow.events import Event


def model(samples: NDArray[np.int32], design: Design) -> Iterator[Event]:
    """Yield the events that the RTL must give for `samples`, bit for bit."""
    search = BlockSearch(design) if design.blocks else WindowSearch(design)
    for index, (level, feature) in enumerate(levels_and_features(samples, design)):
        if design.report_feature:
            yield Event(index, "feature", {"ejection": 0, "strength": feature})
        yield from search.step(index, level, feature)


def analyse(events: Sequence[Event], samples: NDArray[np.int32], design: Design) -> Analysis:
    """Report the median ejection time, and the feature as a table if the core outputs it."""
    ejections = [event.fields["ejection"] for event in events if event.kind == "notch"]
    rows = [{"core_sample": event.sample, "s": event.fields["strength"]} for event in events if event.kind == "feature"]
    return Analysis(
        metrics={"median_ejection_ms": round(1000 * median(ejections) / design.rate_hz, 1)} if ejections else {},
        tables={"feature": rows} if rows else {},
    )
