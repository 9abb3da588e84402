"""The steps of `sweep`."""

from collections.abc import Mapping, Sequence

from cardioflow.datasets.records import Record
from cardioflow.flows.evaluate.summary import note_simulators
from cardioflow.flows.runner import Run
from cardioflow.flows.sweep.points import Survey
from cardioflow.flows.sweep.summary import summarise
from cardioflow.flows.sweep.tools import Kind
from cardioflow.parallel.executor import Executor
from cardioflow.signals.options import ReadOptions
from cardioflow.sweeps.front import Goal
from cardioflow.sweeps.grid import Axes, describe


def run_steps(
    run: Run,
    tools: Mapping[Kind, Mapping[str, str]],
    records: Sequence[Record],
    fingerprints: Sequence[str],
    reading: ReadOptions,
    axes: Axes,
    best: Goal,
    executor: Executor,
    reuse: bool,
    simulator: str = "auto",
) -> None:
    """Measure the sweep's points, and summarise them in the result."""
    for versions in tools.values():
        run.result.tools.update(versions)
    survey = Survey(run, tools, records, fingerprints, reading, reuse, simulator)
    points = survey.measure(axes, executor)
    if choices := [(describe(point.values), choice) for point in points for choice in survey.choices.get(point, ())]:
        note_simulators(run, choices, "points")
    summarise(run, axes, points, best)
