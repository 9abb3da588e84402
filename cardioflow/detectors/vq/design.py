"""The quantiser's parameters as counts, widths and fits.

A fit is the logarithm of a template's energy over a beat's squared distance from it: the higher, the nearer.
"""

import math
from dataclasses import dataclass
from enum import IntEnum
from types import SimpleNamespace

from cardioflow.detectors.clt.design import Design as BeatDesign
from cardioflow.detectors.logarithm import log_ratio
from cardioflow.detectors.units import to_samples
from cardioflow.detectors.vq.suspicion import EVEN_ODDS, SCORE_UNIT, WEIGHTS, times

DIMENSIONS = 30
BEFORE_R = 13
TEMPLATE_BITS = 7
RESIDUAL_STEP = 4
# Coefficients are in 16ths. Each search starts at its lowest value and spans a power of two.
UNITY = 16
LOWEST_GAIN, GAIN_SPAN = 12, 16
LOWEST_PHASE, PHASE_SPAN = -4, 8


class Coding(IntEnum):
    """How a beat is coded: as a template's index, with residuals too, or as a new template."""

    INDEX = 0
    RESIDUALS = 1
    TEMPLATE = 2


@dataclass(frozen=True)
class Tracking:
    """The classifier for several templates."""

    # A beat matches above `sure_fit`, or above `least_fit` if it is within `slack` of the usual fit.
    sure_fit: int
    least_fit: int
    slack: int
    # A beat on time need not match a trusted template to be normal; this fit will do.
    on_time_fit: int
    trust: int
    fit_shift: int
    interval_bits: int
    first_interval: int
    first_t_noise: int
    # A doubtful beat is abnormal above this score.
    most_suspicion: int

    @property
    def most_suspicion_if_familiar(self) -> int:
        return self.most_suspicion - WEIGHTS.is_familiar

    def weighted(self, sign: str) -> str:
        """The term of the score for a sign, whose wire has its name."""
        return times(getattr(WEIGHTS, sign), sign)


@dataclass(frozen=True)
class Design:
    """The VQ core's constants and register widths."""

    beats: BeatDesign
    data_bits: int
    templates: int
    drift: bool
    lags: tuple[int, ...]  # in the order in which they are tried
    learning_beats: int
    close_fit: int
    residual_bits: int
    tracking: Tracking | None

    @property
    def margin(self) -> int:
        """Samples stored on either side of the vector: one for each lag, and one for the slope."""
        return max(self.lags) + 1

    @property
    def words(self) -> int:
        return DIMENSIONS + 2 * self.margin

    @property
    def index_bits(self) -> int:
        return max(1, (self.templates - 1).bit_length())

    @property
    def lag_bits(self) -> int:
        return max(self.lags).bit_length() + 1

    @property
    def exponent_bits(self) -> int:
        return (self.data_bits + 2 - TEMPLATE_BITS).bit_length()


def derive(parameters: SimpleNamespace, beats: BeatDesign) -> Design:
    """Compute the design from the parameters and the beat sub-core's design."""
    return Design(
        beats=beats,
        data_bits=parameters.data_bits,
        templates=parameters.templates,
        drift=parameters.drift,
        lags=(0, *(sign * lag for lag in range(1, parameters.align_samples + 1) for sign in (1, -1))),
        learning_beats=parameters.learning_beats,
        close_fit=_fit(parameters.fidelity_percent),
        residual_bits=parameters.residual_bits,
        tracking=_tracking(parameters) if parameters.templates > 1 else None,
    )


def _fit(rms_percent: float) -> int:
    return log_ratio((100 / rms_percent) ** 2)


def _tracking(parameters: SimpleNamespace) -> Tracking:
    return Tracking(
        sure_fit=_fit(parameters.match_percent),
        least_fit=_fit(50),
        slack=log_ratio(3),
        on_time_fit=_fit(70),
        trust=parameters.trust_beats,
        fit_shift=round(math.log2(parameters.learning_beats)),
        interval_bits=to_samples(2000, parameters.sample_rate_hz).bit_length(),
        first_interval=to_samples(800, parameters.sample_rate_hz),
        first_t_noise=12,  # as in most recordings
        most_suspicion=EVEN_ODDS
        + round(SCORE_UNIT * math.log(parameters.flag_percent / (100 - parameters.flag_percent))),
    )
