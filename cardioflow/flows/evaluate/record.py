"""The task that `eval` gives a worker: replay records through the Verilated core, and score them."""

import dataclasses
import functools
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cardioflow.config.schema import Signal
from cardioflow.datasets.annotation_file import encode_annotations
from cardioflow.errors import CardioflowError, InputError, ToolError
from cardioflow.events import Event, EventLayout
from cardioflow.flows.portable_core import PortableCore
from cardioflow.report.excerpts import Excerpt, Scene
from cardioflow.rtl.core import Core
from cardioflow.scoring.offset import Offsets
from cardioflow.scoring.score import SCORED_FIELDS, score_or_reason
from cardioflow.scoring.tally import Score
from cardioflow.signals.conditioning import condition
from cardioflow.signals.detections import locate
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.reading import read_recording
from cardioflow.signals.recording import Recording, Stimulus
from cardioflow.simulation.bench import Bench, Replay, build_bench
from cardioflow.simulation.compare import first_difference
from cardioflow.tools.process import Supervision

_EXCERPTS = 3
# Records share one run of the simulator until they have this many samples.
_GROUP_SAMPLES = 300_000


@dataclass(frozen=True)
class Unreadable:
    message: str
    hint: str = ""


# A record's path where the worker sees our files, and else what reading it here gave.
Source = Path | Recording | Unreadable


@dataclass(frozen=True, eq=False)
class Job:
    """What all the records of one evaluation share."""

    core: PortableCore
    reading: ReadOptions
    check_model: bool
    timeout_s: float | None
    log: Path | None = None
    # Where there is none, the worker builds its own.
    bench: Bench | None = None
    learning_s: float = 0.0
    # Stands for the job, so that a worker renders and builds only once for it.
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Job) and other.token == self.token

    def __hash__(self) -> int:
        return hash(self.token)

    @property
    def supervision(self) -> Supervision:
        return Supervision(timeout_s=self.timeout_s)


@dataclass(frozen=True)
class Replayed:
    channel: str
    fs: float
    unit: str
    duration_s: float
    notes: dict[str, str]
    events: int
    # None if the model was not run; empty if it gave the same events.
    model_difference: str | None
    score: Score | None
    why_unscored: str
    annotation_file: bytes
    excerpts: list[Excerpt]
    offsets: Offsets


class _Input(NamedTuple):
    recording: Recording
    stimulus: Stimulus


def load(source: Source, signal: Signal, reading: ReadOptions) -> Recording | Unreadable:
    try:
        return read_recording(source, signal, reading) if isinstance(source, Path) else source
    except InputError as error:
        return Unreadable(error.message, error.hint)
    except OSError as error:
        return Unreadable(f"Cannot read {error.filename or source}: {error.strerror}.")


def evaluate_record(job: Job, source: Source) -> Replayed | Unreadable:
    """Kept for programs written against the first release."""
    return next(evaluate_records(job, [source]))


def evaluate_records(job: Job, sources: Iterable[Source]) -> Iterator[Replayed | Unreadable]:
    """In their order. A fault of the core is raised in the place of the record that showed it."""
    group: list[_Input | Unreadable] = []
    samples = 0
    for source in sources:
        group.append(item := _prepare(job, source))
        samples += len(item.stimulus.samples) if isinstance(item, _Input) else 0
        if samples >= _GROUP_SAMPLES:
            yield from _evaluate_group(job, group)
            group, samples = [], 0
    yield from _evaluate_group(job, group)


def evaluate_batch(job: Job, sources: Iterable[Source]) -> list[Replayed | Unreadable | CardioflowError]:
    """An error ends the list."""
    outcomes: list[Replayed | Unreadable | CardioflowError] = []
    try:
        for outcome in evaluate_records(job, sources):
            outcomes.append(outcome)
    except CardioflowError as error:
        outcomes.append(error)
    return outcomes


def _prepare(job: Job, source: Source) -> _Input | Unreadable:
    recording = load(source, job.core.detector.signal, job.reading)
    if isinstance(recording, Unreadable):
        return recording
    try:
        return _Input(recording, condition(recording, *job.core.converter))
    except InputError as error:
        return Unreadable(error.message, error.hint)


def _evaluate_group(job: Job, group: Sequence[_Input | Unreadable]) -> Iterator[Replayed | Unreadable]:
    replays = _replays(job, [item.stimulus.samples for item in group if isinstance(item, _Input)])
    for item in group:
        yield _judge(job, item, next(replays).events) if isinstance(item, _Input) else item


def _replays(job: Job, streams: Sequence[NDArray[np.int32]]) -> Iterator[Replay]:
    bench = job.bench or _built(job)
    scored = _scored_layout(job)
    # Decoding fields would take longer than scoring does.
    if not (job.check_model or scored.fields):
        bench = dataclasses.replace(bench, layout=scored)
    if len(streams) > 1:
        # After a fault they run one by one, which tells whose it is.
        with suppress(ToolError):
            yield from bench.replay_each(streams, log=job.log, supervision=job.supervision)
            return
    for samples in streams:
        yield bench.replay(samples, log=job.log, supervision=job.supervision)


@functools.lru_cache(maxsize=4)
def _scored_layout(job: Job) -> EventLayout:
    layout = (job.bench or _built(job)).layout
    return dataclasses.replace(layout, fields=tuple(part for part in layout.fields if part.name in SCORED_FIELDS))


def _judge(job: Job, item: _Input, events: list[Event]) -> Replayed:
    task, (recording, stimulus) = job.core.detector.task, item
    difference = None
    if job.check_model and (core := _rendered(job)).behaviour.has_model:
        difference = first_difference(events, core.behaviour.model(stimulus.samples, core.design))

    detections = locate(events, _scored_layout(job), stimulus, recording)
    outcome = score_or_reason(task, detections, recording, job.learning_s)
    score, why_unscored = (outcome, "") if isinstance(outcome, Score) else (None, outcome)
    scene = Scene(task, recording, detections, score)
    return Replayed(
        recording.channel,
        recording.fs,
        recording.unit,
        recording.duration_s,
        # Which other channels there are is no remark on the record.
        {subject: note for subject, note in (recording.notes | stimulus.notes).items() if subject != "channel"},
        len(detections),
        difference,
        score,
        why_unscored,
        encode_annotations(task, detections, recording.fs),
        [scene.excerpt(time_s, title) for time_s, title in scene.errors(_EXCERPTS)],
        Offsets.of(task, detections, recording),
    )


@functools.lru_cache(maxsize=4)
def _rendered(job: Job) -> Core:
    return job.core.render()


@functools.lru_cache(maxsize=4)
def _built(job: Job) -> Bench:
    return build_bench(_rendered(job), "verilator", log=job.log, supervision=job.supervision)
