"""Write the parts of the manual that are made from a source in the repository. `make docs` runs this."""

import json
from pathlib import Path

DOCS = Path(__file__).resolve().parents[1] / "docs"


def draw_diagrams() -> None:
    """Render each WaveDrom file of docs/diagrams into docs/images."""
    from yowasp_wavedrom import render

    for source in sorted((DOCS / "diagrams").glob("*.json")):
        (DOCS / "images" / f"{source.stem}.svg").write_text(render(json.loads(source.read_text())) + "\n")


if __name__ == "__main__":
    draw_diagrams()
