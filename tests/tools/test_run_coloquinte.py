import json
import subprocess
from pathlib import Path

from cardioflow.tools.catalog.asic import COLOQUINTE


def place(width):
    """Four cells in a chain on two rows of 20 sites, by whichever Python has the placer."""
    cells = {"width": [width] * 4, "height": [6] * 4, "is_fixed": [False] * 4, "x": [0] * 4, "y": [0] * 4}
    nets = [([(cell, 0, 3), (cell + 1, 0, 3)], 1.0) for cell in range(3)]
    job = {"cells": cells, "rows": [(0, 20, 0, 6), (0, 20, 6, 12)], "nets": nets, "effort": 3, "seed": 0}
    Path("job.json").write_text(json.dumps(job))
    subprocess.run([*COLOQUINTE.find().command, "job.json", "places.json"], check=True)
    return json.loads(Path("places.json").read_text())


def test_cells_are_placed_on_the_rows_without_overlap():
    sites = [(x + offset, y) for x, y in place(8) for offset in range(8)]
    assert len(set(sites)) == 32
    assert all(0 <= x < 20 and y in (0, 6) for x, y in sites)


def test_cells_that_do_not_fit_are_no_failure_of_the_program():
    assert place(11) is None
