"""Place the circuit in one JSON file, and write the cells' places to another, or `null` if they do not fit.

This may run under an older Python than cardioflow's, so it imports nothing of ours.
"""

import json
import sys
from pathlib import Path
from typing import Any


def place(job: dict[str, Any]) -> list[tuple[int, int]] | None:
    """Run global and detailed placement. Returns each cell's (x, y), or None if Coloquinte fails."""
    import coloquinte

    circuit = coloquinte.Circuit(len(job["cells"]["width"]))
    for quality, values in job["cells"].items():
        setattr(circuit, f"cell_{quality}", values)
    circuit.rows = [coloquinte.Row(coloquinte.Rectangle(*row), coloquinte.CellOrientation.N) for row in job["rows"]]
    for ends, weight in job["nets"]:
        circuit.add_net(*map(list, zip(*ends, strict=True)), weight)
    parameters = coloquinte.ColoquinteParameters(job["effort"], job["seed"])
    try:
        circuit.place_global(parameters)
        circuit.place_detailed(parameters)
    except RuntimeError:
        return None
    return list(zip(circuit.cell_x, circuit.cell_y, strict=True))


if __name__ == "__main__":
    job_file, answer_file = map(Path, sys.argv[1:])
    answer_file.write_text(json.dumps(place(json.loads(job_file.read_text()))))
