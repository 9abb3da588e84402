"""Place the cells."""

from cardioflow.asic.embedded.analysis.timing import StaTimer
from cardioflow.asic.embedded.layout.fitting import first_placement
from cardioflow.asic.embedded.layout.placement import place
from cardioflow.asic.embedded.layout.repair import NO_TIMER
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.settings import DEFAULT_UTILISATION_PERCENT, Settings
from cardioflow.asic.embedded.steps.files import LIBRARY, PLACED, ROOT, synthesised
from cardioflow.asic.embedded.workspace import Findings
from cardioflow.asic.tiny_tapeout.advice import too_small
from cardioflow.asic.tiny_tapeout.tiles import tiles_to_try


def run(settings: Settings) -> Findings:
    netlist, library = synthesised(settings), cells.load_cells(LIBRARY)
    margins, timer = settings.margins, StaTimer(ROOT, settings) if "sta" in settings.commands else NO_TIMER
    if not settings.tiles:
        utilisation = (settings.utilisation_percent or DEFAULT_UTILISATION_PERCENT) / 100
        place(netlist, library, utilisation, margins=margins, timer=timer).save(PLACED)
    elif design := first_placement(netlist, library, tiles_to_try(settings.tiles), margins=margins, timer=timer):
        design.save(PLACED)
    else:
        raise too_small(netlist, library, tiles_to_try(settings.tiles)[-1])
    return Findings()
