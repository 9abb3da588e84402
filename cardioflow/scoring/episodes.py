"""Episodes of one rhythm, compared as ANSI/AAMI EC57 does: by any overlap, and by the time in common."""

import dataclasses
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass

from cardioflow.scoring.reference import Span
from cardioflow.scoring.tally import Metrics, share


@dataclass(frozen=True)
class Episodes:
    """Counts and durations of one rhythm's annotated and reported episodes."""

    annotated: int = 0
    found: int = 0
    reported: int = 0
    right: int = 0
    annotated_s: float = 0.0
    reported_s: float = 0.0
    common_s: float = 0.0

    @classmethod
    def compare(cls, annotated: Sequence[Span], reported: Sequence[Span], excused: Sequence[Span] = ()) -> "Episodes":
        """Compare two lists of episodes, each in time order. Time reported within `excused` is not scored."""
        found = [_overlap_s(episode, reported) for episode in annotated]
        judged_s = [episode.end_s - episode.start_s - _overlap_s(episode, excused) for episode in reported]
        return cls(
            annotated=len(annotated),
            found=sum(overlap_s > 0 for overlap_s in found),
            reported=sum(length_s > 0 for length_s in judged_s),
            right=sum(_overlap_s(episode, annotated) > 0 for episode in reported),
            annotated_s=sum(episode.end_s - episode.start_s for episode in annotated),
            reported_s=sum(judged_s),
            common_s=sum(found),
        )

    def __add__(self, other: "Episodes") -> "Episodes":
        return Episodes(*map(sum, zip(dataclasses.astuple(self), dataclasses.astuple(other), strict=True)))

    def metrics(self, rhythm: str) -> Metrics:
        """Return episode and duration sensitivity and PPV, with names that start with `rhythm`."""
        return {
            f"{rhythm}_episode_sensitivity": share(self.found, self.annotated),
            f"{rhythm}_episode_ppv": share(self.right, self.reported),
            f"{rhythm}_duration_sensitivity": share(self.common_s, self.annotated_s),
            f"{rhythm}_duration_ppv": share(self.common_s, self.reported_s),
        }


def episodes_of(rhythm: str, spans: Sequence[Span], from_s: float) -> list[Span]:
    """Return the spans labelled `rhythm`, clipped to start no earlier than `from_s`."""
    return [Span(max(s.start_s, from_s), s.end_s, rhythm) for s in spans if s.label == rhythm and s.end_s > from_s]


def _overlap_s(episode: Span, others: Sequence[Span]) -> float:
    first = bisect_right(others, episode.start_s, key=lambda other: other.end_s)
    end = bisect_left(others, episode.end_s, key=lambda other: other.start_s)
    return sum(min(other.end_s, episode.end_s) - max(other.start_s, episode.start_s) for other in others[first:end])
