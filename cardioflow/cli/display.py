"""Progress on standard error, results on standard output."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING

import click

from cardioflow.progress import Progress

if TYPE_CHECKING:
    from rich.console import RenderableType

    from cardioflow.result import Result

_PIPE_WIDTH = 160


class _Lines(Progress):
    """One plain line a step, for pipes, logs and `-v`."""

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose

    def step(self, title: str) -> None:
        click.echo(title, err=True)

    def show(self, line: str) -> None:
        click.echo(line, err=True)

    def detail(self, line: str) -> None:
        if self._verbose:
            click.echo(f"  {line}", err=True)


@contextmanager
def progress_display(verbose: bool = False) -> Iterator[Progress]:
    """Yield a progress display on standard error: live on a terminal, else plain lines.

    Redirects standard output there.
    """
    # What a user's model or a library prints must not corrupt `--json`.
    with redirect_stdout(sys.stderr):
        if verbose or not sys.stderr.isatty():
            yield _Lines(verbose)
            return
        from cardioflow.cli.live_progress import LiveProgress

        with LiveProgress() as progress:
            yield progress


def show(*renderables: "RenderableType") -> None:
    """Print text or Rich objects to standard output, without trailing spaces."""
    from rich.console import Console

    # Names come from users, so nothing in them is markup.
    width = None if sys.stdout.isatty() else _PIPE_WIDTH
    console = Console(markup=False, emoji=False, highlight=False, width=width)
    with console.capture() as captured:
        for renderable in renderables:
            console.print(renderable)
    lines = (line.rstrip() for line in captured.get().splitlines())
    click.echo("\n".join(lines), color=console.is_terminal)


def show_result(result: "Result", as_json: bool, verbose: bool = False) -> None:
    """Print a result, as JSON or as a summary for the terminal."""
    if as_json:
        click.echo(result.to_json(), nl=False)
        return
    from cardioflow.report.terminal import summary

    show(*summary(result, verbose))
