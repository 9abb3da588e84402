"""The task that `eval` gives a worker: replay one record through the Verilated core, and score it."""

import dataclasses
import functools
import uuid
from dataclasses import dataclass, field
from pathlib import Path

from cardioflow.config.schema import Signal
from cardioflow.datasets.annotation_file import encode_annotations
from cardioflow.errors import InputError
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
from cardioflow.signals.recording import Recording
from cardioflow.simulation.bench import Bench, build_bench
from cardioflow.simulation.compare import first_difference
from cardioflow.tools.process import Supervision

_EXCERPTS = 3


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


def load(source: Source, signal: Signal, reading: ReadOptions) -> Recording | Unreadable:
    try:
        return read_recording(source, signal, reading) if isinstance(source, Path) else source
    except InputError as error:
        return Unreadable(error.message, error.hint)
    except OSError as error:
        return Unreadable(f"Cannot read {error.filename or source}: {error.strerror}.")


def evaluate_record(job: Job, source: Source) -> Replayed | Unreadable:
    task = job.core.detector.task
    recording = load(source, job.core.detector.signal, job.reading)
    if isinstance(recording, Unreadable):
        return recording
    bench = job.bench or _built(job)
    try:
        stimulus = condition(recording, *job.core.converter)
    except InputError as error:
        return Unreadable(error.message, error.hint)
    # Decoding and converting the other fields would take longer than scoring does.
    scored_fields = tuple(part for part in bench.layout.fields if part.name in SCORED_FIELDS)
    if not (scored_fields or job.check_model):
        bench = dataclasses.replace(bench, layout=dataclasses.replace(bench.layout, fields=()))
    events = bench.replay(stimulus.samples, log=job.log, supervision=job.supervision).events
    difference = None
    if job.check_model and (core := _rendered(job)).behaviour.has_model:
        difference = first_difference(events, core.behaviour.model(stimulus.samples, core.design))

    detections = locate(events, dataclasses.replace(bench.layout, fields=scored_fields), stimulus, recording)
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
