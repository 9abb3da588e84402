"""The lines of a file that a reader skipped or repaired, as notes for the user."""

from cardioflow.errors import InputError

_DAMAGED = "Damaged, and taken for a missing sample"
# More damaged lines than both of these are no accident: the file has a layout that we would misread.
_FEW_LINES, _SMALL_SHARE = 3, 0.001


class Remarks:
    """Counts of skipped and damaged lines, by kind."""

    def __init__(self) -> None:
        # For each thing that was set aside: how often, and on which line first.
        self._seen: dict[str, tuple[int, int]] = {}
        self._first_damage: InputError | None = None

    def add(self, what: str, number: int, count: int = 1) -> None:
        """Count `count` lines of the kind `what`, starting at line `number`."""
        before, first = self._seen.get(what, (0, number))
        self._seen[what] = (before + count, first)

    def add_damage(self, source: str, number: int, found: str, hint: str) -> None:
        """Count a damaged line. If there turn out to be many, the error says what was `found` in the first."""
        self._first_damage = self._first_damage or InputError(f"Line {number:,} of {source} has {found}.", hint)
        self.add(_DAMAGED, number)

    def refuse_many(self, rows: int) -> None:
        """Raise the first damaged line's `InputError` if too many of the `rows` are damaged."""
        if self._first_damage and self._seen[_DAMAGED][0] > max(_FEW_LINES, _SMALL_SHARE * rows):
            raise self._first_damage

    @property
    def notes(self) -> dict[str, str]:
        sentences = [
            f"{what}: line {first:,}" + (f" and {count - 1:,} more." if count > 1 else ".")
            for what, (count, first) in self._seen.items()
        ]
        return {"rows": " ".join(sentences)} if sentences else {}
