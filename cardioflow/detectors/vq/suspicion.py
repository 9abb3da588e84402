"""How much a beat that is early, or unlike the trusted templates, looks like a ventricular one."""

from typing import NamedTuple

# A score is the natural logarithm of the odds, times this.
SCORE_UNIT = 32


class Signs(NamedTuple):
    """Times are in 32nds of the usual interval, up to 8. The others are logarithms, in 16ths of an octave."""

    earliness: int
    # That of the beat before, negative if it was late. A ventricular beat seldom follows an early one.
    last_earliness: int
    # The beat's energy over that of its slope, against the usual. Noise lowers it, and a moved mark leaves it.
    width: int
    # How far its energy is from the dominant template's, either way.
    size_change: int
    dominant_fit: int
    # In a noisy recording, a poor fit means little.
    usual_fit: int
    # Whether the templates alone would call it normal.
    is_familiar: int


# From benchmarks/fit_vq.py.
WEIGHTS = Signs(earliness=13, last_earliness=-4, width=5, size_change=2, dominant_fit=-1, usual_fit=5, is_familiar=-92)
EVEN_ODDS = 492


def score(signs: Signs) -> int:
    return sum(weight * sign for weight, sign in zip(WEIGHTS, signs, strict=True))


def times(weight: int, value: str) -> str:
    """Verilog that adds `weight` times `value`, by shifts, as synthesis would spend a multiplier on it."""
    terms, shift = [], 0
    while weight:
        if weight % 2:
            digit = 2 - weight % 4
            terms.append(f"{'+' if digit > 0 else '-'} " + (f"({value} << {shift})" if shift else value))
            weight -= digit
        weight, shift = weight // 2, shift + 1
    return " ".join(reversed(terms))
