"""Reads the text of a grammar: rules such as `Name -> LP SN? LN | Other if duration <= 80 ms`."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from cardioflow.errors import ConfigError, suggest

# A terminal's index is its code in hardware: {large, negative}.
TERMINALS = ("SP", "SN", "LP", "LN")
UNITS = {"duration": "ms", "gap": "ms", "slope": "%", "ratio": "%"}
MAX_OPTIONAL_SYMBOLS = 6
MAX_COMPARISONS = 32

_NAME = r"[A-Za-z][A-Za-z0-9_']{0,31}"
_COMPARISON = re.compile(r"(\w+) ?(<=|>=|<|>) ?(\d{1,6}(?:\.\d{1,6})?) ?(\S*)", re.ASCII)
_CONTINUATION = re.compile(r"\||(if|and|or)\b")
_KEYWORDS = ("if", "and", "or")


@dataclass(frozen=True)
class Comparison:
    """One test in a rule's condition, such as `duration <= 80 ms`."""

    attribute: str
    operator: str
    value: float

    def __str__(self) -> str:
        return f"{self.attribute} {self.operator} {self.value:g} {UNITS[self.attribute]}"


# It holds when all comparisons of any one group do. A rule with no `if` has one empty group.
Condition = tuple[tuple[Comparison, ...], ...]


@dataclass(frozen=True)
class Rule:
    """One alternative, with no optional symbols left in it."""

    head: str
    body: tuple[str, ...]
    condition: Condition
    line: int
    # Whether it holds a symbol that was marked `?`.
    optional: bool


def grammar_error(line: int, problem: str, hint: str) -> ConfigError:
    """Return the error for a problem at a line of the grammar."""
    return ConfigError(f"earley: grammar, line {line}: {problem}", hint)


def read_rules(text: str) -> Iterator[Rule]:
    """Yield the grammar's rules, with alternatives and optional symbols expanded.

    Raises `ConfigError` for bad syntax.
    """
    statements = _statements(text)
    if not statements:
        raise ConfigError("earley: the grammar has no rules.", "Write at least one, such as `QRS -> LP LN`.")
    for line, statement in statements:
        yield from _read_statement(statement, line)


def _statements(text: str) -> list[tuple[int, str]]:
    """Each rule as one string, with the line on which it starts."""
    statements: list[tuple[int, str]] = []
    for line, content in enumerate(text.splitlines(), start=1):
        for piece in content.partition("#")[0].split(";"):
            piece = " ".join(piece.split())
            if statements and _CONTINUATION.match(piece):
                start, before = statements.pop()
                statements.append((start, f"{before} {piece}"))
            elif piece:
                statements.append((line, piece))
    return statements


def _read_statement(statement: str, line: int) -> Iterator[Rule]:
    head, arrow, rest = (part.strip() for part in statement.partition("->"))
    if not arrow:
        raise grammar_error(line, f"{statement[:60]!r} has no '->'.", "A rule looks like `QRS -> LP LN | LN LP`.")
    if "->" in rest:
        raise grammar_error(line, "the rule has more than one '->'.", "Put a line break or ';' between rules.")
    _check_name(head, line)
    if head in TERMINALS:
        raise grammar_error(line, f"the terminal {head} cannot have a rule.", "Give the rule another name.")
    alternatives, *conditions = re.split(r"(?<!\S)if(?!\S)", rest)
    if len(conditions) > 1 or "|" in "".join(conditions):
        raise grammar_error(
            line,
            "a rule has one condition, after its last alternative.",
            f"Write a separate `{head} -> ...` rule for each condition.",
        )
    condition = _read_condition(conditions[0], line) if conditions else ((),)
    for alternative in alternatives.split("|"):
        bodies = _bodies(alternative.split(), head, line)
        for body in bodies:
            yield Rule(head, body, condition, line, optional=body != bodies[-1])


def _bodies(words: list[str], head: str, line: int) -> list[tuple[str, ...]]:
    """An alternative with and without each of its optional symbols. The shortest comes last."""
    for word in words:
        _check_name(word.removesuffix("?"), line)
    optional = sum(word.endswith("?") for word in words)
    if optional == len(words):
        raise grammar_error(
            line, f"{head} can be empty.", f"Make it hold at least one symbol, and write `{head}?` where it is used."
        )
    if optional > MAX_OPTIONAL_SYMBOLS:
        raise grammar_error(
            line,
            f"an alternative has {optional} optional symbols; the limit is {MAX_OPTIONAL_SYMBOLS}.",
            "Move some of them into a rule of their own.",
        )
    choices = [(word[:-1], "") if word.endswith("?") else (word,) for word in words]
    return list(dict.fromkeys(tuple(filter(None, body)) for body in itertools.product(*choices)))


def _check_name(name: str, line: int) -> None:
    if not re.fullmatch(_NAME, name) or name in _KEYWORDS:
        raise grammar_error(
            line,
            f"{name[:60]!r} is not a name.",
            "A name is a letter, then up to 31 letters, digits, _ or '. A condition starts with `if`.",
        )


def _read_condition(text: str, line: int) -> Condition:
    groups = [group.split(" and ") for group in text.split(" or ")]
    if sum(map(len, groups)) > MAX_COMPARISONS:
        raise grammar_error(line, f"the condition has more than {MAX_COMPARISONS} comparisons.", "Shorten it.")
    return tuple(tuple(_read_comparison(part.strip(), line) for part in group) for group in groups)


def _read_comparison(text: str, line: int) -> Comparison:
    match = _COMPARISON.fullmatch(text)
    if not match:
        raise grammar_error(
            line,
            f"{text[:60]!r} is not a comparison.",
            "Write an attribute, one of < <= > >=, and a value: `duration <= 120 ms`. Join them with `and` or `or`.",
        )
    attribute, operator, value, unit = match.groups()
    if attribute not in UNITS:
        raise grammar_error(line, f"unknown attribute '{attribute}'.", suggest(attribute, UNITS))
    comparison = Comparison(attribute, operator, float(value))
    if unit != UNITS[attribute]:
        raise grammar_error(line, f"{attribute} needs the unit {UNITS[attribute]}.", f"Write `{comparison}`.")
    return comparison
