"""A result as Rich tables."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from rich import box
from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from cardioflow.report.formatting import format_metric, table_columns
from cardioflow.report.headline import headline
from cardioflow.result import Result

_STYLES = {"passed": "green", "failed": "bold red", "skipped": "yellow"}
# Notes on how a result was got, and files that few people open.
_ON_METHOD = ("engine", "toolchain", "clock_gating", "power")
_WORKINGS = (
    *(
        "signal",
        "rtl",
        "log",
        "annotations",
        "roc_points",
        "response_table",
        "points_json",
        "fasm",
        "constraints",
        "report",
        "netlist",
        "def",
        "lef",
    ),
    *("powered_netlist", "cell_models", "spef", "sdc", "drc_report", "timing_report", "lvs_report", "antenna_report"),
)

_Line = tuple[str, Text]


def summary(result: Result, verbose: bool = True) -> list[RenderableType]:
    """Render the verdict, figures, checks, notes and files of a result. Only `verbose` shows every one."""
    preset = "" if result.preset == "default" else f" ({result.preset})"
    title = f"{result.flow} {result.detector}{preset}: "
    verdict = (result.status, _STYLES[result.status])
    lead = [Text.assemble((title, "bold"), verdict, " (cached)" if result.cached else "")]
    sentences = [Text(f"  {sentence}") for sentence in headline(result.metrics)]
    if result.checks.get("translation") == "skipped":
        lead.append(Text("  The translation was NOT checked against its source; the reason is below.", "bold yellow"))
    rows = result.details.get("rows") or []

    grid = Table.grid(padding=(0, 2), pad_edge=True)
    grid.add_column(style="cyan", no_wrap=True)
    grid.add_column(overflow="fold")
    figures = [(name, Text(format_metric(name, value))) for name, value in result.metrics.items()]
    for name, text in (
        *(figures if verbose or not sentences else ()),
        *_checks(result, verbose),
        *_notes(result, verbose),
        *_files(result.artifacts, verbose),
    ):
        grid.add_row(name, text)
    return [*lead, *sentences, *([rows_table(rows)] if rows else [Text()] if sentences else []), grid]


def _checks(result: Result, verbose: bool) -> Iterator[_Line]:
    passed = [name for name, outcome in result.checks.items() if outcome == "passed" and not verbose]
    for name, outcome in sorted(result.checks.items(), key=lambda check: check[1] != "failed"):
        if name not in passed:
            note = f": {result.notes[name]}" if name in result.notes else ""
            yield name, Text.assemble((outcome, _STYLES[outcome]), note)
    if passed:
        yield "passed", Text(", ".join(passed), _STYLES["passed"])


def _notes(result: Result, verbose: bool) -> Iterator[_Line]:
    for name, note in sorted(result.notes.items(), key=lambda item: "warning" not in item[0]):
        if name not in result.checks and (verbose or name not in _ON_METHOD):
            yield name, Text(note, "yellow" if "warning" in name else "")


def _files(artifacts: Mapping[str, Path], verbose: bool) -> Iterator[_Line]:
    shown = {name: path for name, path in artifacts.items() if verbose or name not in _WORKINGS or len(artifacts) < 3}
    yield from ((name, Text(str(_nearby(path)), "dim")) for name, path in shown.items())
    if len(shown) < len(artifacts):
        yield "more", Text("-v shows every figure, note and file.", "dim")


def rows_table(rows: Sequence[Mapping[str, object]]) -> Table:
    """Return a table of the rows, with formatted and right-aligned numbers."""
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
