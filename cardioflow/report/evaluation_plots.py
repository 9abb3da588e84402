"""The plots of an evaluation: where the errors are, and a rhythm detector's ROC curve."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cardioflow.config.schema import Task
from cardioflow.report.excerpts import Excerpt, error_times
from cardioflow.report.figures import BLUE, GREY, ORANGE, PURPLE, RED, SKY, figure_file, headline, shared_legend
from cardioflow.report.strips import draw_excerpt
from cardioflow.scoring.rhythm import RhythmScore
from cardioflow.scoring.roc import Roc
from cardioflow.scoring.tally import Score

_WORST_RECORDS = 3
_RANKED_RECORDS = 24
_LONGEST_NAME = 44
# Of a name in the ranking, as a share of the figure's width.
_LETTER_WIDTH = 0.0053


def plot_errors(
    png: Path, title: str, task: Task, records: Mapping[str, tuple[Score, Sequence[Excerpt]]], total: Score
) -> None:
    """Plot the records ranked by their errors, and a row of examples from each of the worst."""
    errors = {name: error_times(task, score) for name, (score, _) in records.items()}
    ranked = sorted(records, key=lambda name: -sum(map(len, errors[name].values())))
    shown = {name: errors[name] for name in ranked[:_RANKED_RECORDS]}
    margin = 0.02 + _LETTER_WIDTH * max(12, *(len(_shortened(name)) for name in shown))
    worst = [name for name in ranked[:_WORST_RECORDS] if records[name][1]]
    subtitle = f"{headline(total.metrics())}  |  gross totals of {len(records)} records through the simulated RTL"
    with figure_file(png, title, subtitle, (13.5, 7.6)) as figure:
        edges = {"top": 0.86, "bottom": 0.125}
        ranking = figure.add_subplot(figure.add_gridspec(1, 1, left=margin, right=margin + 0.13, **edges)[0])
        _draw_ranking(ranking, shown)
        columns = max((len(records[name][1]) for name in worst), default=1)
        grid = figure.add_gridspec(
            _WORST_RECORDS, columns, left=margin + 0.185, right=0.985, hspace=0.5, wspace=0.19, **edges
        )
        for row, name in enumerate(worst):
            for column, excerpt in enumerate(records[name][1]):
                axes = figure.add_subplot(grid[row, column])
                draw_excerpt(axes, excerpt, task)
                axes.set_title(f"{_shortened(name)}\n" * (column == 0) + excerpt.title)
                axes.set(xlabel="time (s)" * (name == worst[-1]), ylabel=excerpt.unit * (column == 0))
        if not worst:
            figure.text(0.62, 0.5, "No errors to show.", ha="center", fontsize=12)
        shared_legend(figure)


def _shortened(name: str) -> str:
    """A very long name loses its middle: its ends tell the database and the record."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[: half - 1]}\N{HORIZONTAL ELLIPSIS}{name[-half:]}"


def _draw_ranking(axes: Axes, errors: Mapping[str, Mapping[str, Sequence[float]]]) -> None:
    rows, start = np.arange(len(errors)), np.zeros(len(errors))
    for sort, colour in zip(next(iter(errors.values())), (RED, PURPLE, ORANGE, SKY, GREY), strict=False):
        if (counts := np.array([len(times[sort]) for times in errors.values()])).any():
            axes.hlines(rows, start, start + counts, colors=colour, linewidth=11, label=sort)
        start = start + counts
    # Plain text is several times quicker to draw than as many ticks.
    for row, name in enumerate(errors):
        axes.text(
            -0.04, row, _shortened(name), transform=axes.get_yaxis_transform(), ha="right", va="center", fontsize=8
        )
    axes.set(title="errors by record", yticks=[], ylim=(_RANKED_RECORDS - 0.4, -0.6))
    axes.set_xlim(0, max(start.max(), 1) * 1.03)
    axes.xaxis.set_major_locator(MaxNLocator(3, integer=True))


def plot_roc(png: Path, title: str, total: RhythmScore, curve: Roc) -> None:
    """Plot the ROC curve of VF windows over the threshold on `score`, and the distribution of alarm delays."""
    metrics = total.metrics()
    subtitle = f"{headline(metrics)}, {metrics['false_alarms_per_hour']:.2f} false alarms an hour"
    with figure_file(png, title, subtitle, (10, 5)) as figure:
        grid = figure.add_gridspec(1, 2, left=0.07, right=0.975, top=0.8, bottom=0.11)
        roc, delays = figure.add_subplot(grid[0]), figure.add_subplot(grid[1])
        roc.plot(100 * (1 - curve.specificity), 100 * curve.sensitivity, color=BLUE, label="a threshold on score")
        decided = (100 * (1 - (metrics["specificity"] or 0)), 100 * (metrics["sensitivity"] or 0))
        roc.plot(*decided, "o", color=RED, label="the core's decisions")
        roc.set(title=f"VF: area under the curve {curve.area:.3f}", xlim=(-1, 100), ylim=(0, 101))
        roc.set(xlabel="100 - specificity (%)", ylabel="sensitivity (%)")
        roc.grid(alpha=0.25)
        roc.legend(loc="lower right")

        times = sorted(total.alarm_delays_s)
        delays.step([0, *times], range(len(times) + 1), where="post", color=BLUE)
        delays.set(title=f"{len(times)} of {total.episodes} VF episodes raised an alarm")
        delays.set(xlabel="time from onset (s)", ylabel="episodes with an alarm", ylim=(0, total.episodes * 1.01 or 1))
        delays.yaxis.set_major_locator(MaxNLocator(integer=True))
        delays.grid(alpha=0.25)
