"""Link the prepared cells, and give each corner a Liberty: the foundry's, cut down to them, or the model's."""

import shutil
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.pdk import cells
from cardioflow.asic.embedded.pdk.liberty import excerpt
from cardioflow.asic.embedded.pdk.library import prepared_library
from cardioflow.asic.embedded.settings import Settings
from cardioflow.asic.embedded.steps.files import LIBRARY, ROOT
from cardioflow.asic.embedded.workspace import Findings


def run(settings: Settings) -> Findings:
    LIBRARY.unlink(missing_ok=True)
    LIBRARY.symlink_to(prepared_library())
    # Read now, so that a broken file fails the run at its start.
    write_corners(ROOT, LIBRARY, settings)
    return Findings()


def write_corners(root: Path, library: Path, settings: Settings) -> None:
    used = [name for name, cell in cells.load_cells(library).items() if cell.pins]
    wanted = {cells.PREFIX + name for name in (*used, *cells.DECAPS, settings.margins.driving_cell)}
    for corner in settings.timed_corners:
        path = root / workspace.liberty_file(corner)
        if settings.is_estimate:
            shutil.copyfile(library / cells.model_file(corner), path)
        else:
            path.write_text(excerpt(Path(settings.corners[corner]), wanted))
