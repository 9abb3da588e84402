"""How library code says what it is doing without printing."""


class Progress:
    """Ignores every report. The command line subclasses it to draw them."""

    def step(self, title: str) -> None:
        """Report that a new step begins."""

    def advance(self, done: float, total: float) -> None:
        """Report how much of the current step is done."""

    def show(self, line: str) -> None:
        """Show a line that the user is waiting for, such as a live event."""

    def detail(self, line: str) -> None:
        """Report a line for verbose output, such as what a tool printed."""


SILENT = Progress()
