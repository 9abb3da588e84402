"""QRS detection by the curve length transform."""

from cardioflow.detectors.clt.beats import analyse, model
from cardioflow.detectors.clt.design import derive

__all__ = ["analyse", "derive", "model"]
