"""Find how a design takes its samples and what it gives: its port map, its scale and its task."""

import dataclasses
import functools
from pathlib import Path

from cardioflow.config.schema import RESULT_ROLES, PortsSection
from cardioflow.errors import UsageError
from cardioflow.flows.importing import diagnosis
from cardioflow.flows.importing.design import Design, listed, refusal
from cardioflow.flows.importing.judges import GOOD, BeatJudge, FilterJudge, Judge, Outcome, RateJudge
from cardioflow.flows.importing.scales import RATE_HZ, read_stimulus
from cardioflow.flows.importing.search import Search
from cardioflow.flows.importing.trials import Trials
from cardioflow.rtl.hdl.yosys import Refusal
from cardioflow.rtl.importing.dataflow import COMPARISONS
from cardioflow.rtl.importing.inlets import absent_block, find_inlets, free_nets
from cardioflow.rtl.importing.names import is_named
from cardioflow.rtl.importing.outlets import find_outlets, outer_name
from cardioflow.rtl.importing.roles import port_maps
from cardioflow.signals.recording import Recording
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.targets import Simulator
from cardioflow.tools.process import Supervision

# A design that shows no sign of some kind of result gets only a short search for it.
_SHORT_SEARCH = 10


class Finder:
    """Finds a design's port map, scale and task by simulation. After `find`, `notes` says what was guessed."""

    def __init__(
        self, design: Design, recording: Recording, simulator: Simulator, log: Path, supervision: Supervision
    ) -> None:
        self._design, self._flow, self._given, self._recording = design, design.flow, design.ports, recording
        self.notes: dict[str, str] = {}
        # The file that the scale is taken from, if any.
        self.stimulus_name = ""
        flow, given = self._flow, self._given
        inlets = find_inlets(flow, flow.net(given.get("sample", "")), flow.net(given.get("clock", "")))
        if not inlets:
            raise diagnosis.no_inlet(design)
        self._inlets = [inlet for inlet in inlets if inlet.clock == inlets[0].clock]
        wanted = flow.net(next((given[role] for role in RESULT_ROLES if role in given), ""))
        self._outlets = find_outlets(flow, (inlet.sample for inlet in self._inlets), wanted)
        if not (maps := port_maps(flow, self._inlets, given)):
            raise UsageError("One net is set as both the reset and the enable.", "Give each role a net of its own.")
        names = (name for _, ports in maps for name in (ports.sample, ports.reset, ports.enable, *ports.ties) if name)
        try:
            trials = Trials(
                flow, maps[0][1].clock, list(dict.fromkeys(names)), self._outlets, simulator, log, supervision
            )
        except Refusal as refused:
            raise refusal([refused.finding]) from None
        self._stimulus = read_stimulus(design.data_files, float(design.numbers.get("sample_rate_hz", RATE_HZ)))
        self._thresholds = {net.name for inlet in self._inlets for net in inlet.thresholds}
        self._search = Search(
            flow, trials, maps, self._thresholds, given, design.numbers, self._stimulus, supervision.progress
        )

    def find(self) -> Outcome:
        """Return the best trial's outcome. Raises, with the likeliest cause, if the design works under no port map."""
        judge, best = self._working()
        best, elsewhere = self._search.refined(judge, best) if best.works or judge.role != "beat" else (best, None)
        if elsewhere:
            stated = "full_scale_mv" in self._design.numbers
            message = diagnosis.other_scale(self._design.hdl.top, judge, best, elsewhere, stated)
            if not best.works and not self._is_dictated:
                raise UsageError(
                    f"{message} Nothing was written.",
                    f"Try --set full_scale_mv={elsewhere.scale.full_scale_mv:g}, or leave the scale out.",
                )
            self.notes["warning_scale"] = message
        if best.score < GOOD and judge.role != "output":
            how = "hardly works" if not best.works else "makes errors"
            self.notes["warning"] = (
                f"Even under the best of {self._search.count} trials, the design {how}. That may be its true "
                "score, but check the entry, above all its rate, scale and ties."
            )
        if best.made_for_hz:
            self.notes["warning_rate"] = (
                f"{best.ports.rate} follows the heart rate, but is off by a steady factor. It would be right at about "
                f"{best.made_for_hz:g} samples a second: check sample_rate_hz against the design's constants."
            )
        if self._stimulus and self._search.is_shown(best) and "full_scale_mv" not in self._design.numbers:
            self.stimulus_name = self._stimulus.name
        self._check_source(best.ports)
        best = dataclasses.replace(best, ports=self._tidied(best.ports))
        self._note_guesses(best)
        return best

    @property
    def _is_dictated(self) -> bool:
        """Whether the user named both the sample and the result. The entry is then written whatever its score."""
        return "sample" in self._given and any(role in self._given for role in RESULT_ROLES)

    def _working(self) -> tuple[Judge, Outcome]:
        """The design's own beat if it works; or else its rate; or its filter; or any net that marks the beats."""
        task, beats = self._design.task, BeatJudge(self._flow, self._outlets, self._given, self._recording)
        marks = self._likely_beat(beats)
        if marks and (self._is_own_beat(marks) or (task and (marks.works or self._is_dictated))):
            return beats, marks
        for judge in self._word_judges():
            is_long = judge.role == "rate" and self._names_a_rate and not marks
            best = self._search.best(judge) if is_long else self._search.best(judge, _SHORT_SEARCH)
            if (best.works and not self._is_detector_stage(best)) or self._is_measured_anyway(best, marks):
                return judge, best
        if not task and self._outlets.bits and (marks := marks or self._search.best(beats)).works:
            self.notes["warning_beat"] = (
                f"No output of {self._design.hdl.top} marks the beats, and no net that is named as a beat does. "
                f"{marks.ports.beat} follows them, but may not be the design's decision."
            )
            return beats, marks
        raise diagnosis.nothing_works(self._design, self._search, beats, self._outlets, marks, self._thresholds)

    @functools.cached_property
    def _names_a_beat(self) -> bool:
        return any(net.width == 1 and net.wires and is_named("beat", net) for net in self._flow.nets)

    @functools.cached_property
    def _names_a_rate(self) -> bool:
        return any(is_named("rate", net) for net in self._outlets.words)

    def _likely_beat(self, judge: Judge) -> Outcome | None:
        """The best beat, if the design is said or seems to have one."""
        task, bits = self._design.task, self._outlets.bits
        if task:
            return self._search.best(judge) if task == "beats" else None
        if self._names_a_beat and not self._names_a_rate and not any(is_named("beat", net) for net in bits):
            # The signal cannot get to any net that is named as a beat, so it is no use searching at length.
            return self._search.best(judge, 1)
        seems_to = bits and (self._names_a_beat or any(net.direction == "output" for net in bits))
        return self._search.best(judge) if seems_to else None

    def _word_judges(self) -> list[Judge]:
        """Return the rate and filter judges that are worth a search, the likelier first."""
        changing = synthesise("rate") if self._recording.synthetic else self._recording
        rates = RateJudge(self._flow, self._outlets, self._given, changing)
        filters = FilterJudge(self._flow, self._outlets, self._given, self._recording)
        if self._design.task:
            return [judge for judge in (rates, filters) if RESULT_ROLES[judge.role] == self._design.task]
        likely = [rates] if self._names_a_rate else [] if self._names_a_beat else [filters, rates]
        return [judge for judge in likely if any(map(judge.may_be, self._outlets.words))]

    def _is_detector_stage(self, best: Outcome) -> bool:
        """Whether a filter that nobody asked for is an inner net that is compared to give a one-bit output."""
        if self._design.task or not best.ports.output or not best.result or best.result.direction:
            return False
        compared = (node for node in self._flow.reach(best.result.wires, as_data=True) if node.kind in COMPARISONS)
        deciding = self._flow.reach(
            (bit for node in compared for bit in node.outputs if isinstance(bit, int)), as_data=False
        )
        decided = {bit for node in deciding for bit in node.outputs}
        return any(net.direction == "output" and net.wires & decided for net in self._outlets.bits)

    def _is_measured_anyway(self, best: Outcome, marks: Outcome | None) -> bool:
        """Whether the design is clearly a rate meter or a filter, and so is measured however badly it scores."""
        if not best.result or not (best.score or self._is_dictated):
            return False
        is_own = is_named("rate", best.result) if best.ports.rate else bool(best.result.direction)
        return bool(self._design.task) or (is_own and not self._names_a_beat and not (marks and marks.works))

    def _is_own_beat(self, marks: Outcome) -> bool:
        """Whether the net that works is what the design gives as its beat. Raises if another is, and is broken."""
        if not marks.result or not marks.works:
            return False
        if "beat" in self._given or (marks.result.direction == "output" and is_named("beat", marks.result)):
            return True
        own = [net for net in self._flow.nets if net.width == 1 and net.direction == "output" and is_named("beat", net)]
        for net in own:
            follows = marks.result.wires & self._flow.origins(net.wires, as_data=False)[1]
            if not (follows and is_named("beat", marks.result)) or diagnosis.errors_of(self._design, marks, net):
                raise diagnosis.broken_beat(self._design, marks, net)
            self.notes["warning_beat"] = (
                f"The output {outer_name(self._flow, net)} does not mark the beats, perhaps as it is timed in clock "
                f"cycles. The entry takes {marks.ports.beat}, which it is made from."
            )
        return marks.result.direction == "output" or is_named("beat", marks.result)

    def _check_source(self, ports: PortsSection) -> None:
        """Warn or raise if the samples enter after a missing block that takes a word, and so may be a filter stage."""
        flow, sample = self._flow, self._flow.net(ports.sample)
        if "sample" in self._given or not sample:
            return
        _, feeding = flow.origins(sample.wires, as_data=True)
        for path in dict.fromkeys(absent_block(flow, net) for net in free_nets(flow) if net.wires & feeding):
            if path and diagnosis.takes_a_signal(flow, path):
                errors = flow.design.hdl.left_out.get(flow.design.reading.stand_ins.get(path, ""), ())
                if errors and "plain model" not in errors[0].text:
                    raise refusal(errors, f"If {path} is no part of the detector, add --set sample={ports.sample}.")
                self.notes["warning_fragment"] = (
                    f"The samples enter after {path}, which is not among the sources. If it filters them, this "
                    "score is for the rest of the chain."
                )

    def _tidied(self, ports: PortsSection) -> PortsSection:
        """Return the port map with the shortest names, and ties for exactly the free nets that the result needs."""
        flow = self._flow

        def wires(*names: str | None) -> set[int]:
            return {wire for name in names if name and (net := flow.net(name)) for wire in net.wires}

        driven = wires(ports.clock, ports.reset, ports.enable, ports.sample, *ports.ties)
        _, needed = flow.origins(wires(ports.result, ports.valid), as_data=False, cut=driven)
        kept = self._given.get("ties", {})
        ties = {name: value for name, value in ports.ties.items() if wires(name) & needed or name in kept}
        roots = {name.partition("[")[0] for name in (ports.reset, ports.enable, ports.sample, *ties) if name}
        ties |= {
            net.name: 0
            for net in free_nets(flow)
            if net.wires & needed and not net.wires & driven and net.name not in roots
        }

        def short(name: str | None, role: str = "") -> str | None:
            net = flow.net(name or "")
            return (
                name if not net or role in self._given or name in kept or net.direction == "input" else net.short_name
            )

        names = {role: short(getattr(ports, role), role) for role in ("clock", "reset", "enable", "sample")}
        return ports.model_copy(update={**names, "ties": {short(name): value for name, value in ties.items()}})

    def _note_guesses(self, best: Outcome) -> None:
        ports = best.ports
        rivals = f"; {listed(best.rivals, 3)} did as well" * bool(best.rivals)
        guesses = {
            "clock": ports.clock,
            "reset": ports.reset and f"{ports.reset}, active {ports.reset_active}",
            "enable": ports.enable and f"{ports.enable}, then {ports.idle_cycles} idle cycles",
            "sample": f"{ports.sample}, {_CODINGS[ports.sample_format]}",
            "beat": ports.beat and f"{ports.beat}, active {ports.beat_active}{rivals}",
            "rate": ports.rate and f"{ports.rate}, {_UNITS[ports.rate_unit]}",
            "output": ports.output and f"{ports.output}, {_CODINGS[ports.output_format]}",
            "ties": ", ".join(f"{name} = {value}" for name, value in ports.ties.items()),
        }
        guesses["reset"] = guesses["reset"] or "none, so the adapter resets every register"
        guesses["enable"] = guesses["enable"] or "none, so one sample a clock"
        for role, guess in guesses.items():
            if guess:
                is_given = role in self._given and (role != "ties" or self._given[role] == ports.ties)
                self.notes[role] = f"{guess} ({'as set' if is_given else 'guessed'})."
        if best.better:
            self.notes["warning_better"] = (
                f"{best.better} does better than {ports.result}, which is the design's own result."
            )
        thresholds = {wire for name in self._thresholds if (net := self._flow.net(name)) for wire in net.wires}
        for name, value in ports.ties.items():
            if name not in self._given.get("ties", ()) and (net := self._flow.net(name)) and net.wires & thresholds:
                self.notes["warning_threshold"] = (
                    f"{name} is a threshold, and {value} is only a value that works on the trial recording. "
                    f"If the design is meant for another, set that with --set {name}=VALUE."
                )
        meters = [
            net for net in self._outlets.words if is_named("bpm", net) or (net.direction and is_named("rate", net))
        ]
        if ports.beat and meters:
            meter = outer_name(
                self._flow, max(meters, key=lambda net: (net.direction == "output", is_named("bpm", net)))
            )
            self.notes["also"] = (
                f"{meter} may be its heart rate. To score that, import it again with --set rate={meter} and a --name."
            )


_CODINGS = {"signed": "signed", "offset": "offset binary"}
_UNITS = {"bpm": "in beats a minute", "samples": "an RR interval in samples", "ms": "an RR interval in ms"}
