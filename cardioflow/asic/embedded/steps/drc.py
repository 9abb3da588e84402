"""Check the design rules."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.checks import drc
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import GDS
from cardioflow.asic.embedded.workspace import Findings, some_of


def run(settings: Settings) -> Findings:
    report = Path(workspace.DRC_REPORT)
    if "klayout" in settings.commands:
        deck = settings.deck
        drc.run_foundry_deck(settings.commands["klayout"], Path(deck), GDS, settings.top, report)
        source = f"Deck: {deck}."
    else:
        deck = drc.BUILT_IN_DECK
        drc.run_built_in_deck(GDS, settings.top, report)
        lacking = (
            "`cardioflow tools install klayout`" if settings.deck else "`cardioflow pdk install --signoff` and KLayout"
        )
        source = f"Deck: {deck}; the foundry's needs {lacking}."
    faults = [f"{rule}: {count}" for rule, count in drc.read_report(report).items()]
    note = f"{some_of(faults)} {source}" if faults else source
    return Findings(checks={"drc": not faults}, notes={"drc": note}, details={"drc_deck": deck})
