"""Place the cells."""

from cardioflow.asic.embedded.layout.placement import place
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import DEFAULT_UTILISATION_PERCENT, Settings
from cardioflow.asic.embedded.steps.files import LIBRARY, PLACED, synthesised
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    utilisation = (settings.utilisation_percent or DEFAULT_UTILISATION_PERCENT) / 100
    place(synthesised(settings), cells.load_cells(LIBRARY), utilisation).save(PLACED)
    return Findings()
