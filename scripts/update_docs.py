"""Write the parts of the manual that are made from a source in the repository. `make docs` runs this."""

import json
import re
from pathlib import Path

from yowasp_wavedrom import render

from cardioflow.rtl.ip.registers import register_table

DOCS = Path(__file__).resolve().parents[1] / "docs"


def draw_diagrams() -> None:
    """Render each WaveDrom file of docs/diagrams into docs/images."""
    for source in sorted((DOCS / "diagrams").glob("*.json")):
        # Without a background, the lines vanish on a page whose theme differs from the browser's.
        image = render(json.loads(source.read_text())).replace("<svg ", '<svg style="background: white" ', 1)
        (DOCS / "images" / f"{source.stem}.svg").write_text(image + "\n")


def write_register_table() -> None:
    page = DOCS / "soc.md"
    page.write_text(re.sub(r"^\| offset \|.*\n(\|.*\n)*", lambda _: register_table(), page.read_text(), flags=re.M))


if __name__ == "__main__":
    draw_diagrams()
    write_register_table()
