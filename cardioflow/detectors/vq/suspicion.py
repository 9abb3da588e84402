"""How much a beat that is early, or unlike the trusted templates, looks like a ventricular one."""

from typing import NamedTuple

# A score is the natural logarithm of the odds, times this.
SCORE_UNIT = 32


class Signs(NamedTuple):
    """The features of the ventricular score. All but the first and the last are logarithms."""

    # In 32nds of the usual interval, up to 8.
    earliness: int
    # The beat's energy over that of its slope, against the usual. Noise lowers it, and a moved mark leaves it.
    width: int
    # In a noisy recording, a poor fit means little.
    usual_fit: int
    # How far the mean of the QRS is from that of the T wave, against the dominant template's size.
    discordance: int
    # How far the QRS has moved from its usual place between the level before it and the T wave.
    level_change: int
    # How far the T wave of a typical beat moves, which is far on a wandering baseline.
    t_noise: int
    # Whether the templates alone would call it normal.
    is_familiar: int


# From training/fit_vq.py.
WEIGHTS = Signs(earliness=11, width=4, usual_fit=4, discordance=3, level_change=3, t_noise=-3, is_familiar=-73)
EVEN_ODDS = 617


def score(signs: Signs) -> int:
    """Return the weighted sum of the signs. A higher score means a likelier ventricular beat."""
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
