"""Link the prepared cells, and cut each Liberty down to them."""

from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.pdk.liberty import excerpt
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import LIBRARY
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    LIBRARY.unlink(missing_ok=True)
    LIBRARY.symlink_to(prepared_library())
    # Read now, so that a broken file fails the run at its start.
    wanted = [cells.PREFIX + name for name, cell in cells.load_cells(LIBRARY).items() if cell.pins]
    for corner, path in settings.corners.items():
        Path(workspace.liberty_file(corner)).write_text(excerpt(Path(path), wanted))
    return Findings()
