"""A result as Rich tables."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cardioflow.report.formatting import format_metric, table_columns
from cardioflow.result import Result

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}


def summary(result: Result) -> list[RenderableType]:
    """Rows in `details["rows"]` come first, as a table; then the verdict, figures, checks and files."""
    parts: list[RenderableType] = []
    if rows := result.details.get("rows"):
        parts.append(rows_table(rows))
    preset = "" if result.preset == "default" else f" ({result.preset})"
    title = f"{result.flow} {result.detector}{preset}: "
    verdict = (result.status, _STYLES[result.status])
    parts.append(Text.assemble((title, "bold"), verdict, " (cached)" if result.cached else ""))
    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, value in result.metrics.items():
        grid.add_row(name, format_metric(name, value))
    for name, outcome in result.checks.items():
        note = f": {result.notes[name]}" if name in result.notes else ""
        grid.add_row(name, Text.assemble((outcome, _STYLES[outcome]), note))
    for name, note in result.notes.items():
        if name not in result.checks:
            grid.add_row(name, Text(note, "yellow" if "warning" in name else ""))
    for name, path in result.artifacts.items():
        grid.add_row(name, Text(str(_nearby(path)), "dim"))
    return [*parts, grid]


def rows_table(rows: Sequence[Mapping[str, object]]) -> Table:
    columns = table_columns(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for name in columns:
        numeric = any(isinstance(row.get(name), int | float) for row in rows)
        table.add_column(name, justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(format_metric(name, row.get(name)) for name in columns))
    return table


def _nearby(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
