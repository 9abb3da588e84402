"""The steps of `eval`."""

import dataclasses
from collections.abc import Sequence

from cardioflow.datasets.records import Record
from cardioflow.errors import CardioflowError
from cardioflow.flows.evaluate.record import Job, evaluate_record, load
from cardioflow.flows.evaluate.summary import summarise
from cardioflow.flows.portable_core import PortableCore
from cardioflow.flows.preloading import import_meanwhile
from cardioflow.flows.runner import Run
from cardioflow.parallel.executor import Executor
from cardioflow.signals.conditioning import condition
from cardioflow.signals.options import ReadOptions
from cardioflow.signals.synthetic import synthesise
from cardioflow.simulation.bench import build_bench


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
    sources = (record.path if local else load(record.path, core.detector.signal, reading) for record in records)

    run.step(f"Simulating {len(records):,} record{'s' * (len(records) > 1)}")
    if executor.leaves_us_idle:
        import_meanwhile("cardioflow.report.evaluation_plots")
    outcomes = {}
    for position, outcome in executor.run(evaluate_record, ((job, source) for source in sources)):
        if isinstance(outcome, CardioflowError):
            raise type(outcome)(f"{records[position].label}: {outcome.message}", outcome.hint, outcome.log)
        if isinstance(outcome, Exception):
            raise outcome
        outcomes[position] = outcome
        run.options.progress.detail(f"{records[position].label} is done")
        run.options.progress.advance(len(outcomes), len(records))
    run.step("Scoring and plotting")
    if learning_s:
        run.result.notes["learning_time"] = f"The first {learning_s:g} s of each record are not scored."
    summarise(run, {record: outcomes[position] for position, record in enumerate(records)})
    run.keep_rtl()
