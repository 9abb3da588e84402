"""The VF alarm: a running sum of each segment's evidence, which a corrupted signal cannot bring down for a while."""

from cardioflow.detectors.cpsd.design import Design
from cardioflow.detectors.cpsd.segments import Segment


class Alarm:
    """The VF score, and the alarm with its hysteresis."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._held = 0
        self.score, self.sounding = 0, False

    def update(self, segment: Segment, tally: int, noisy: bool) -> bool:
        """Add a segment's VF `tally` to the score, and return whether the alarm is on."""
        design, steps = self._design, self._design.score_steps
        step = min(tally >> steps.shift, 0 if noisy else steps.rise) if segment.has_signal else -1
        if segment.has_signal and not (segment.saturated or segment.jolted or noisy):
            self._held = 0
        elif self.sounding and step < 0 and self._held < design.hold_segments:
            self._held += 1
            return True
        step = max(step, -(steps.fall if self.sounding and self.score > steps.rest else steps.rest))
        self.score = min(max(self.score, steps.rest) + step, steps.most) if segment.has_signal else 0
        self.sounding = self.score >= (design.vf_release_score if self.sounding else design.vf_score)
        if not self.sounding:
            self._held = 0
        return self.sounding
