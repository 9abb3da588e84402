"""The assembler of the microcoded processor's control ROM."""

from collections.abc import Sequence
from dataclasses import dataclass, field

# The control bus's one-bit lines, from its top bit down.
LINES = ("write", "add", "subtract", "shift", "rectify", "square", "load", "show_level", "last")


@dataclass
class Word:
    """One cycle. Register A always takes the RAM word at `offset`, and the product takes A times `weight`."""

    offset: int = 0
    weight: int = 0
    lines: set[str] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)

    @property
    def line_bits(self) -> str:
        return "".join("01"[line in self.lines] for line in LINES)


@dataclass(frozen=True)
class Program:
    """The control ROM's words, and the RAM size that they need."""

    words: tuple[Word, ...]
    ram_words: int
    lines: tuple[str, ...] = LINES

    @property
    def weight_bits(self) -> int:
        return max(word.weight for word in self.words).bit_length()


class Assembler:
    """Each statement turns the value in register B into a new one."""

    def __init__(self) -> None:
        self._words: list[Word] = []
        self._ram_words = 0

    def filter(self, name: str, taps: Sequence[int]) -> None:
        """An FIR filter. The RAM's pointer steps back at each sample, so `name[n-k]` is `k` words after `name[n]`."""
        base = self._ram_words
        self._ram_words += len(taps)
        self._emit("write", f"{name}[n] = B").offset = base
        # B already holds the newest value once.
        terms = [(age, weight) for age, weight in enumerate((taps[0] - 1, *taps[1:])) if weight]
        # A term takes three cycles (read, multiply, accumulate), and one starts in every cycle.
        words = [Word() for _ in range(len(terms) + 2)]
        for index, (age, weight) in enumerate(terms):
            read, multiply, accumulate = words[index : index + 3]
            value = f"{name}[n-{age}]" if age else f"{name}[n]"
            read.offset = base + age
            read.remarks.append(f"A = {value}")
            multiply.weight = abs(weight)
            multiply.remarks.append(f"product = {abs(weight)} A")
            accumulate.lines.add("add" if weight > 0 else "subtract")
            accumulate.remarks.append("B += product" if weight > 0 else "B -= product")
        self._words += words

    def shift(self) -> None:
        """Emit the shift that removes the low-pass filter's gain from B."""
        self._emit("shift", "B = B without the low-pass gain")

    def show_level(self) -> None:
        """Emit the word that outputs B as the level."""
        self._emit("show_level", "level = B")

    def square(self) -> None:
        """Emit the words that rectify and square B."""
        self._emit("rectify", "B = size of B")
        self._emit("square", "product = B B")
        self._emit("load", "B = product")

    def finish(self) -> Program:
        """Mark the last word, and return the program."""
        self._words[-1].lines.add("last")
        return Program(tuple(self._words), self._ram_words)

    def _emit(self, line: str, remark: str) -> Word:
        self._words.append(Word(lines={line}, remarks=[remark]))
        return self._words[-1]
