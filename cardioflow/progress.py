"""How library code says what it is doing without printing."""


class Progress:
    """Ignores every report. The command line subclasses it to draw them."""

    def step(self, title: str) -> None:
        """A new step begins."""

    def advance(self, done: float, total: float) -> None:
        """The current step has come this far."""

    def show(self, line: str) -> None:
        """A line that the user is waiting for, such as a live event."""

    def detail(self, line: str) -> None:
        """A line for verbose output, such as what a tool printed."""


SILENT = Progress()
