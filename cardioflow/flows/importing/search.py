"""Search port maps and scales for the one under which a design works."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from cardioflow.config.parameters import Value
from cardioflow.config.schema import PortsSection
from cardioflow.flows.importing.judges import GOOD, MARGIN, Judge, Outcome
from cardioflow.flows.importing.scales import USUAL_COUNTS_PER_MV, USUAL_MV, Scale, StimulusFile, likely_scales
from cardioflow.flows.importing.trials import Observation, Trials
from cardioflow.progress import Progress
from cardioflow.rtl.importing.dataflow import Dataflow
from cardioflow.rtl.importing.inlets import WIDEST_CONVERTER
from cardioflow.rtl.importing.roles import MOST_IDLE_CYCLES, threshold_powers

_Value = TypeVar("_Value")

# What one search may cost, and how many more trials a design gets once it half works.
# A unit of work is about a nanosecond of simulation.
_MOST_TRIALS, _MOST_WORK, _TRIALS_TO_IMPROVE = 64, 2e10, 12
# A glance is a short trial that shows whether any net toggles. _FIRST_GLANCES are run before the maps are ranked.
_GLANCE_S, _FIRST_GLANCES, _MOST_GLANCES = 3, 24, 96
# The cost added to a map under which nothing toggles. None is added at this share of the most active map's activity.
_DEAD_SURPRISE, _LIVELY_SHARE = 5, 0.7
_TRIALS_A_STEP = 16


class Search:
    """A best-first search over port maps and scales, within a budget of trials and simulation work."""

    def __init__(
        self,
        flow: Dataflow,
        trials: Trials,
        maps: Sequence[tuple[float, PortsSection]],
        thresholds: Iterable[str],
        given: Mapping[str, Any],
        numbers: Mapping[str, Value],
        stimulus: StimulusFile | None,
        progress: Progress,
    ) -> None:
        """Set up the search.

        `given` holds the port map's keys that the user has set, and `numbers` the rate and scale.
        """
        self._flow, self._trials, self._maps, self._thresholds = flow, trials, maps, set(thresholds)
        self._given, self._numbers, self._stimulus, self._progress = given, numbers, stimulus, progress
        self._glances: dict[int, int] = {}
        self.count = 0

    def best(self, judge: Judge, most: int = _MOST_TRIALS) -> Outcome:
        """Return the first good outcome, or else the best within the budget of `most` trials."""
        best = self.run(judge, self._maps[0][1], self._scales(judge, self._maps[0][1])[0][1])
        if judge.is_conclusive(best) or most == 1:
            return best
        for index in range(min(len(self._maps), _FIRST_GLANCES)):
            self._glance(index, judge)
        waiting = [
            (surprise + cost + self._deadness(index), index, scale)
            for index, (surprise, ports) in enumerate(self._maps)
            for rank, (cost, scale) in enumerate(self._scales(judge, ports))
            if (index or rank) and (not rank or judge.role != "output")
        ]
        last, work = self.count + most - 1, self._trials.work + _MOST_WORK
        for _, index, scale in sorted(waiting, key=lambda item: item[:2]):
            if best.works:
                last = min(last, self.count + _TRIALS_TO_IMPROVE)
            if judge.is_conclusive(best) or self.count >= last:
                break
            ports = self._maps[index][1]
            is_affordable = self._trials.work + self._trials.work_of(ports, len(judge.samples(scale))) < work
            if is_affordable and self._glance(index, judge) and self._deadness(index) < _DEAD_SURPRISE / 2:
                outcome = self.run(judge, ports, scale)
                # A wrong map can make some other net fit by chance, which must not displace the design's own result.
                if best.works and outcome.works and judge.preference(outcome) < judge.preference(best):
                    continue
                if judge.is_conclusive(outcome) or outcome.outdoes(best) or (outcome.score and not best.score):
                    best = outcome
        return best

    def _glance(self, index: int, judge: Judge) -> int:
        """Count the nets that toggle in the first seconds under a map; 0 if the budget does not allow the trial."""
        ports = self._maps[index][1]
        work = self._trials.work_of(ports, round(_GLANCE_S * self._scales(judge, ports)[0][1].sample_rate_hz))
        if index not in self._glances and len(self._glances) < _MOST_GLANCES and work < _MOST_WORK / _FIRST_GLANCES:
            self._glances[index] = self.observe(judge, ports, _GLANCE_S).liveliness
        return self._glances.get(index, 0)

    def _deadness(self, index: int) -> float:
        most = max(self._glances.values(), default=0)
        return _DEAD_SURPRISE * max(1 - self._glances.get(index, most) / (_LIVELY_SHARE * most), 0) if most else 0

    def observe(self, judge: Judge, ports: PortsSection, seconds: float) -> Observation:
        """Run the first `seconds` of a trial at the map's likeliest scale, recording the words too."""
        scale = self._scales(judge, ports)[0][1]
        samples = judge.samples(scale)[: round(seconds * scale.sample_rate_hz)]
        return self._trials.run(ports, scale.data_bits, samples, words=True)

    @property
    def liveliest(self) -> PortsSection:
        """The map under which the signal got furthest."""
        return self._maps[min(self._glances, key=lambda at: self._maps[at][0] + self._deadness(at), default=0)][1]

    def _scales(self, judge: Judge, ports: PortsSection) -> list[tuple[float, Scale]]:
        sample = self._flow.net(ports.sample)
        assert sample
        numbers = dict(self._numbers)
        if judge.role == "output" and sample.width <= WIDEST_CONVERTER and not self._stimulus:
            numbers.setdefault("data_bits", sample.width)  # a filter is measured over all of its input's range
        return likely_scales(numbers, self._stimulus, sample.width, ports.sample_format == "offset")

    def run(self, judge: Judge, ports: PortsSection, scale: Scale, stall_percent: int = 0) -> Outcome:
        """Run and score one trial, with backpressure in `stall_percent` of the cycles."""
        if not self.count % _TRIALS_A_STEP:
            more = f" (trial {self.count + 1})" * bool(self.count)
            self._progress.step(f"Looking for a port map under which it {judge.deed}{more}")
        self.count += 1
        self._progress.advance(self.count % _TRIALS_A_STEP, _TRIALS_A_STEP)
        samples = judge.samples(scale)
        seen = self._trials.run(ports, scale.data_bits, samples, words=judge.needs_words, stall_percent=stall_percent)
        outcome = judge.judge(seen, ports, scale)
        tried = outcome.ports.model_dump(exclude_defaults=True)
        self._progress.detail(f"Trial {self.count}: {outcome.score:.2f} at {scale.full_scale_mv:g} mV with {tried}")
        if self._is_read_too_late(outcome):
            return self.run(judge, ports.model_copy(update={"pause": True, "idle_cycles": 0}), scale, stall_percent)
        return outcome

    def _is_read_too_late(self, outcome: Outcome) -> bool:
        """Whether the filter's output is combinational, and so valid only while the enable is high."""
        ports, sample = outcome.ports, self._flow.net(outcome.ports.sample)
        is_open = ports.output and ports.enable and not ports.pause and not {"pause", "idle_cycles"} & {*self._given}
        return bool(is_open and sample and outcome.result and self._flow.follows_at_once(sample, outcome.result))

    def _changed(self, judge: Judge, outcome: Outcome, scale: Scale | None = None, **changes: Any) -> Outcome:
        """Run a trial of the same result net under a changed map or scale."""
        changed = self.run(judge, outcome.ports.model_copy(update=changes), scale or outcome.scale)
        return dataclasses.replace(changed, rivals=outcome.rivals, better=outcome.better)

    def refined(self, judge: Judge, best: Outcome) -> tuple[Outcome, Outcome | None]:
        """Refine an outcome's coding, scale, thresholds and idle cycles.

        If a scale was given or a stimulus file showed one, that stays. The second outcome is then one that is
        much better at another scale, if there is any.
        """
        sample, elsewhere = self._flow.net(best.ports.sample), None
        if "sample_format" not in self._given and sample and not sample.signed and not self.is_shown(best):
            # A design may half work in the wrong coding, and it then gives the same beats less steadily.
            other = self._changed(
                judge, best, sample_format="offset" if best.ports.sample_format == "signed" else "signed"
            )
            best = other if other.score > best.score + MARGIN / 10 else best
        if judge.role != "output":
            best, elsewhere = self._with_scale(judge, best)
        for name in sorted(self._thresholds.intersection(best.ports.ties) - set(self._given.get("ties", ()))):
            best = self._with_threshold(judge, best, name)
        return self._with_least_idling(judge, best) if best.works or judge.role != "beat" else best, elsewhere

    def is_shown(self, outcome: Outcome) -> bool:
        """Whether its scale and coding are those of the project's stimulus file."""
        sample = self._flow.net(outcome.ports.sample)
        if not (self._stimulus and sample):
            return False
        is_same_coding = bool(self._stimulus.offset_bits) == (outcome.ports.sample_format == "offset")
        return is_same_coding and outcome.scale == self._stimulus.scale(outcome.scale.sample_rate_hz, sample.width)

    def _with_scale(self, judge: Judge, best: Outcome) -> tuple[Outcome, Outcome | None]:
        scales = [scale for _, scale in self._scales(judge, best.ports)]
        first = best if best.scale == scales[0] else self._changed(judge, best, scales[0])
        is_stated = "full_scale_mv" in self._numbers or (self.is_shown(first) and first.works)
        if first.score >= GOOD and (is_stated or round(first.scale.counts_per_mv) == USUAL_COUNTS_PER_MV):
            return first, None
        ladder = sorted(
            (scale for scale in scales if scale.data_bits == best.scale.data_bits), key=lambda s: s.full_scale_mv
        )
        known = {first.scale: first, best.scale: best}
        plateau = _plateau(ladder, lambda scale: known.get(scale) or self._changed(judge, best, scale))
        usual = [each for each in plateau if round(each.scale.counts_per_mv) == USUAL_COUNTS_PER_MV]
        # The usual full scale serves unless it is the loudest of many that work, and so near to overflowing.
        usual += [each for each in plateau[len(plateau) > 3 :] if each.scale.full_scale_mv == USUAL_MV]
        chosen = [*usual, plateau[len(plateau) // 2]][0]
        if not chosen.works and not chosen.outdoes(first):
            return first, None
        if is_stated:
            return first, chosen if chosen.score > first.score + 3 * MARGIN else None
        return chosen, None

    def _with_threshold(self, judge: Judge, best: Outcome, name: str) -> Outcome:
        net = self._flow.net(name)
        assert net
        near = int(best.ports.ties[name]).bit_length() - 1
        values = [1 << power for power in threshold_powers(net) if abs(power - near) <= 4]
        plateau = _plateau(values, lambda value: self._changed(judge, best, ties={**best.ports.ties, name: value}))
        return plateau[len(plateau) // 2]

    def _with_least_idling(self, judge: Judge, best: Outcome) -> Outcome:
        if not best.ports.enable:
            return best
        if "idle_cycles" not in self._given:
            high = self._fewest_idle_cycles(judge, best)
            # A design that uses all that it was given may want more.
            if high > 0.75 * best.ports.idle_cycles and best.ports.idle_cycles < MOST_IDLE_CYCLES:
                slow = self._changed(judge, best, idle_cycles=MOST_IDLE_CYCLES)
                if slow.trace != best.trace and not best.outdoes(slow):
                    best, high = slow, self._fewest_idle_cycles(judge, slow)
            # The slowest sample may not have been among these.
            roomy = self._changed(judge, best, idle_cycles=high + high // 4 + 1 if high else 0)
            best = roomy if roomy.trace == best.trace else self._changed(judge, best, idle_cycles=high)
        if "pause" not in self._given and self.run(judge, best.ports, best.scale, 50).trace != best.trace:
            # The design counts cycles, so every sample must get the same number: this trial's, which is the idle cycles
            # plus two.
            return self._changed(judge, best, pause=True, idle_cycles=best.ports.idle_cycles + 2)
        return best

    def _fewest_idle_cycles(self, judge: Judge, best: Outcome) -> int:
        """The fewest that leave its result the same."""
        low, high = -1, best.ports.idle_cycles
        while high - low > 1:
            middle = min(2 * low + 2, (low + high) // 2) if high == best.ports.idle_cycles else (low + high) // 2
            same = self._changed(judge, best, idle_cycles=middle).trace == best.trace
            low, high = (low, middle) if same else (middle, high)
        return high


def _plateau(values: Sequence[_Value], outcome_of: Callable[[_Value], Outcome]) -> list[Outcome]:
    """The outcomes that are as good as the best. The middle one leaves most room for other patients."""
    outcomes = [outcome_of(value) for value in values]
    top = max(outcome.score for outcome in outcomes)
    return [outcome for outcome in outcomes if outcome.score >= top - MARGIN]
