"""The QRS detector of Pan and Tompkins (1985), as published and in a compact form."""

from cardioflow.detectors.pan_tompkins.decision import Beat, analyse, beats, model
from cardioflow.detectors.pan_tompkins.design import Design, derive

__all__ = ["Beat", "Design", "analyse", "beats", "derive", "model"]
