"""A spinner, a bar and a clock for each step, on a terminal."""

import rich.progress
from rich.console import Console

from cardioflow.progress import Progress


class LiveProgress(Progress):
    """A progress display for a terminal. Use it as a context manager."""

    def __init__(self) -> None:
        self._display = rich.progress.Progress(
            rich.progress.SpinnerColumn(finished_text="-"),
            rich.progress.TextColumn("{task.description}", markup=False),
            rich.progress.TaskProgressColumn(),
            rich.progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            redirect_stdout=False,
            refresh_per_second=5,
        )
        self._task: rich.progress.TaskID | None = None

    def __enter__(self) -> "LiveProgress":
        return self

    def __exit__(self, failure: object, *_: object) -> None:
        if self._task is not None:
            if not failure:
                self.advance(1, 1)
            self._display.stop()

    def step(self, title: str) -> None:
        # Starting late keeps a cached run silent.
        self._display.start()
        self.advance(1, 1)
        self._task = self._display.add_task(title, total=None)

    def show(self, line: str) -> None:
        self._display.console.out(line, highlight=False)

    def advance(self, done: float, total: float) -> None:
        if self._task is not None:
            self._display.update(self._task, completed=done, total=total)
