"""Check the antenna rule."""

from cardioflow.asic.embedded.checks.antenna import antenna_faults
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import GDS
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    return Findings().judged("antenna", antenna_faults(GDS, settings.top))
