"""The steps of `eval`."""

import dataclasses
from collections.abc import Sequence

from cardioflow.datasets.records import Record
from cardioflow.errors import CardioflowError
from cardioflow.flows.evaluate.record import Job, Replayed, Source, Unreadable, evaluate_batch, load
from cardioflow.flows.evaluate.summary import summarise
from cardioflow.flows.portable_core import PortableCore
from cardioflow.flows.preloading import import_meanwhile
from cardioflow.flows.runner import Run
from cardioflow.parallel.executor import Executor
from cardioflow.signals.conditioning import condition
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench

# Only with more records than the first figure does a task take several, so that every worker stays busy.
_LEAST_TASKS, _LARGEST_BATCH = 64, 32


def run_steps(
    run: Run, records: Sequence[Record], reading: ReadOptions, check_model: bool, learning_s: float, executor: Executor
) -> None:
    core, local = run.core, executor.is_local
    if check_model and not local and core.is_users and core.behaviour.has_model:
        # Only by running does a model show which files the workers will need.
        trial = condition(synthesise(core.detector.task), core.sample_rate_hz, core.data_bits, core.full_scale)
        core.behaviour.model(trial.samples, core.design)
    job = Job(PortableCore.of(core, local=local), reading, check_model, run.options.timeout_s, learning_s=learning_s)
    if local:
        bench = build_bench(core, "verilator", log=run.log, supervision=run.options.supervision)
        job = dataclasses.replace(job, log=run.log, bench=bench)

    run.step(f"Simulating {len(records):,} record{'s' * (len(records) > 1)}")
    if executor.leaves_us_idle:
        import_meanwhile("cardioflow.report.evaluation_plots")
    outcomes = _outcomes(run, records, job, executor)
    run.step("Scoring and plotting")
    if learning_s:
        run.result.notes["learning_time"] = f"The first {learning_s:g} s of each record are not scored."
    summarise(run, {record: outcomes[record] for record in records})
    run.keep_rtl()


def _outcomes(run: Run, records: Sequence[Record], job: Job, executor: Executor) -> dict[Record, Replayed | Unreadable]:
    def source(record: Record) -> Source:
        return record.path if executor.is_local else load(record.path, run.core.detector.signal, job.reading)

    size = max(1, min(len(records) // _LEAST_TASKS, _LARGEST_BATCH)) if executor.is_local else 1
    batches = [records[start : start + size] for start in range(0, len(records), size)]
    outcomes, shared_job = {}, executor.share(job)
    for position, done in executor.run(evaluate_batch, ((shared_job, [*map(source, batch)]) for batch in batches)):
        batch = batches[position]
        if isinstance(done, CardioflowError):
            raise _about(" to ".join(dict.fromkeys((batch[0].label, batch[-1].label))), done)
        if isinstance(done, Exception):
            raise done
        for record, outcome in zip(batch, done, strict=False):
            if isinstance(outcome, CardioflowError):
                raise _about(record.label, outcome)
            outcomes[record] = outcome
            run.options.progress.detail(f"{record.label} is done")
        run.options.progress.advance(len(outcomes), len(records))
    return outcomes


def _about(records: str, error: CardioflowError) -> CardioflowError:
    return type(error)(f"{records}: {error.message}", error.hint, error.log)
