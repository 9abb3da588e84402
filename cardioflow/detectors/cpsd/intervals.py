"""AF from the scatter of RR intervals and the lack of a P wave."""

from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

from cardioflow.detectors.cpsd.design import IRREGULARITY_FRACTION_BITS, PAIRS, Design
from cardioflow.detectors.pan_tompkins import Beat


class BeatFeatures(NamedTuple):
    """In the order of `BeatWeights`."""

    bias: int
    # How many of the recent intervals lie within 1/16 of this one, and within 1/2.
    repeats: int
    near: int
    # Whether the last one lies within 1/16, and whether any lies within 1/32.
    steady: bool
    twin: bool
    fast: bool
    searched_back: bool
    # The rises or the falls before the QRS that earlier beats also had, whichever are fewer. A flat line has none.
    p_wave: int


class RecentBeats:
    """Sinus rhythm repeats its interval and its P wave. Ectopy keeps to a few intervals that lie far apart."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._intervals: deque[int] = deque(maxlen=PAIRS)
        # For each point before the QRS, a count from 0 to 3 that is high where the signal mostly falls.
        self._template: list[int] = []
        self._height = 0

    def add(self, beat: Beat, falling: Sequence[bool]) -> BeatFeatures | None:
        """None between beats of unlike height, since one of them is probably ventricular or an artefact."""
        step, self._height = beat.height - self._height, beat.height
        if abs(step) > self._design.height_step:
            return None
        if not self._intervals:
            self._intervals.extend([beat.rr] * PAIRS)
            self._template = [1 + falls for falls in falling]
            return None
        distances = [abs(beat.rr - earlier) for earlier in self._intervals]
        self._intervals.append(beat.rr)
        return BeatFeatures(
            bias=1,
            repeats=sum(distance <= beat.rr // 16 for distance in distances),
            near=sum(distance <= beat.rr // 2 for distance in distances),
            steady=distances[-1] <= beat.rr // 16,
            twin=min(distances) <= beat.rr // 32,
            fast=beat.rr < self._design.fast_interval,
            searched_back=beat.searched_back,
            # Such a beat is reported late, when its P wave has left the history.
            p_wave=0 if beat.searched_back else self._match(falling),
        )

    def _match(self, falling: Sequence[bool]) -> int:
        places = list(zip(self._template, falling, strict=True))
        self._template = [min(count + 1, 3) if falls else max(count - 1, 0) for count, falls in places]
        shared = [falls for count, falls in places if (count >= 2) == falls]
        return min(shared.count(True), shared.count(False))


class Irregularity:
    """A bounded sum of each beat's evidence of AF."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._quarters = design.first_irregularity_quarters

    @property
    def level(self) -> int:
        return self._quarters >> IRREGULARITY_FRACTION_BITS

    def add(self, features: BeatFeatures) -> None:
        """Add one beat's weighted evidence, saturating at both ends."""
        evidence = sum(weight * value for weight, value in zip(self._design.af_weights, features, strict=True))
        self._quarters = min(max(self._quarters + evidence, 0), self._design.most_irregularity_quarters)

    def clear(self) -> None:
        """Reset the evidence to 0."""
        self._quarters = 0
