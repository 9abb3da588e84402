"""A sweep's points by accuracy and size, with their Pareto front."""

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.ticker import StrMethodFormatter

from cardioflow.report.figures import BLUE, GREY, INK, RED, figure_file, shared_legend
from cardioflow.sweeps.front import Point, ranked
from cardioflow.sweeps.grid import describe

_SIZES = {"cell_area_um2": "sky130 cell area (\N{MICRO SIGN}m\N{SUPERSCRIPT TWO})", "core_luts": "xc7 LUTs"}
_LISTED = 24


def plot_pareto(
    png: Path, title: str, accuracy: str, size: str, points: Sequence[Point], front: Sequence[Point], best: Point
) -> None:
    """Plot accuracy against the metric `size`. A key lists all the points' values, or the front's if there are many."""
    sound = [point for point in points if not point.error]
    failed = len(points) - len(sound)
    subtitle = f"{len(sound)} points simulated and synthesised" + f"; {failed} failed" * bool(failed)

    def places(some: Sequence[Point]) -> tuple[list[float], list[float]]:
        return [point.figure(size) for point in some], [100 * point.figure("accuracy") for point in some]

    with figure_file(png, title, subtitle, (11, 5.8)) as figure:
        axes = figure.add_subplot(figure.add_gridspec(left=0.08, right=0.62, top=0.85, bottom=0.16)[0])
        if others := [point for point in sound if point not in front]:
            axes.plot(*places(others), "o", color=GREY, markersize=5, alpha=0.7, label="other points")
        axes.plot(*places(front), "o-", color=BLUE, drawstyle="steps-post", label="Pareto front")
        axes.plot(*places([best]), "o", color=RED, fillstyle="none", markersize=13, markeredgewidth=1.8, label="best")
        axes.set(xlabel=_SIZES[size], ylabel=f"{accuracy} (%)", xmargin=0.07, ymargin=0.1)
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
        axes.grid(alpha=0.25)

        listed = sound if len(sound) <= _LISTED else front[:: math.ceil(len(front) / _LISTED)]
        numbers: dict[tuple[float, float], list[str]] = {}
        for number, point in enumerate(ranked(list(dict.fromkeys([*listed, best])), size, "area"), start=1):
            (x,), (y,) = places([point])
            numbers.setdefault((x, y), []).append(str(number))
            line = f"{number:>2}  {y:.2f} %  {describe(point.values)}"
            colour = RED if point is best else BLUE if point in front else INK
            figure.text(0.64, 0.86 - 0.03 * number, line, color=colour, fontsize=min(9, 520 / len(line)))
        for place, names in numbers.items():
            axes.annotate(",".join(names), place, (-7, 7), textcoords="offset points", ha="right")
        shared_legend(figure)
