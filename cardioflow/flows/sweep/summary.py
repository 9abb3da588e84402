"""Turn a sweep's measured points into its best point, checks, tables and plot."""

import json
from collections.abc import Sequence
from typing import Any

from cardioflow.flows.evaluate.summary import check_scores
from cardioflow.flows.runner import Run
from cardioflow.report.pareto_plot import plot_pareto
from cardioflow.scoring.limits import meets_limits
from cardioflow.signals.detections import write_csv
from cardioflow.sweeps.front import Goal, Point, accuracy_name, pareto_front, ranked
from cardioflow.sweeps.grid import Axes, describe

_LEADING = ("accuracy", "sensitivity", "ppv", "specificity", "cell_area_um2", "cells", "core_luts", "core_ffs")
_SHOWN = ("accuracy", "sensitivity", "ppv", "specificity", "cell_area_um2", "core_luts")
_NAMED_FAILURES = 8


def summarise(run: Run, axes: Axes, points: Sequence[Point], goal: Goal) -> None:
    """Choose the best point for `goal`, record the checks, and keep the tables and the Pareto plot."""
    result, detector = run.result, run.core.detector
    size = "cell_area_um2" if "sky130" in result.tools else "core_luts"
    if size == "core_luts":
        result.notes["area"] = "Size is in xc7 LUTs. For the area in sky130, run `cardioflow pdk install`."
    sound = [point for point in points if not point.error]
    front = pareto_front(sound, size)
    within_limits = [point for point in sound if meets_limits(point.metrics, detector.limits)]
    # Where no point meets the limits, the checks show by how much the most accurate one misses.
    best = next(iter(ranked(within_limits, size, goal) or ranked(sound, size, "accuracy")), None)

    result.check("any_point", bool(sound), "" if sound else "Every point failed.")
    if failed := [f"{describe(point.values)}: {point.error}" for point in points if point.error]:
        more = [f"and {len(failed) - _NAMED_FAILURES} more"] * (len(failed) > _NAMED_FAILURES)
        result.notes["warning_failed"] = "\n".join(failed[:_NAMED_FAILURES] + more)
    if best:
        result.notes["best"] = f"{describe(best.values)}; accuracy is the {accuracy_name(detector.task)}."
        result.details["best"] = best.values
        result.metrics.update(best.metrics)
        check_scores(run, best.left_out)
        # The tables have the rest.
        result.metrics = {name: best.metrics[name] for name in _LEADING if name in best.metrics}
    result.metrics.update(points=len(points), points_failed=len(failed), points_cached=sum(p.cached for p in points))
    _tabulate(run, points, front, best)
    if best:
        title = f"{run.core.name}: accuracy against size over {', '.join(axes)}"
        plot_pareto(run.work / "pareto.png", title, accuracy_name(detector.task), size, points, front, best)
        run.keep("plot", run.work / "pareto.png")


def _tabulate(run: Run, points: Sequence[Point], front: Sequence[Point], best: Point | None) -> None:
    measured = dict.fromkeys(name for point in points for name in point.metrics)
    figures = list(dict.fromkeys([*(name for name in _LEADING if name in measured), *measured]))
    entries: list[dict[str, Any]] = [
        {
            "parameters": point.values,
            "status": "failed" if point.error else "passed",
            "pareto": point in front,
            "best": point is best,
            "cached": point.cached,
            "error": point.error,
            "metrics": {name: point.metrics.get(name) for name in figures},
        }
        for point in points
    ]
    (run.work / "points.json").write_text(json.dumps(entries, indent=2) + "\n")
    flags = ("status", "pareto", "best", "cached", "error")
    rows = ([*e["parameters"].values(), *e["metrics"].values(), *(e[flag] for flag in flags)] for e in entries)
    write_csv(run.work / "points.csv", [*points[0].values, *figures, *flags], rows)
    run.keep("points", run.work / "points.csv")
    run.keep("points_json", run.work / "points.json")

    def rank(point: Point) -> str:
        return "failed" if point.error else "best" if point is best else "front" if point in front else ""

    shown = [name for name in _SHOWN if name in measured]
    run.result.details["points"] = entries
    run.result.details["rows"] = [
        {**{k: str(v) for k, v in p.values.items()}, **{name: p.metrics.get(name) for name in shown}, "rank": rank(p)}
        for p in points
    ]
