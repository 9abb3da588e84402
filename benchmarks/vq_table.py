"""Print vq's table of docs/results.md: python benchmarks/vq_table.py DIR, where DIR holds mitdb/ and svdb/."""

import argparse
from pathlib import Path

import cardioflow
from cardioflow.datasets.split import Split, records_in
from cardioflow.report.formatting import format_metric

ROWS: tuple[tuple[str, Split, str], ...] = (
    ("svdb", "test", "default"),
    ("svdb", "tuning", "default"),
    ("mitdb", "tuning", "default"),
    ("mitdb", "tuning", "paper"),
)
FIGURES = {
    "ventricular_beats": "ventricular beats",
    "sensitivity": "flagged",
    "ppv": "+P",
    "specificity": "normal beats kept",
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    print(f"| patients | preset | {' | '.join(FIGURES.values())} |\n{'|---' * (len(FIGURES) + 2)}|")
    for database, split, preset in ROWS:
        run = cardioflow.evaluate(cardioflow.load_core("vq", preset=preset), records_in(folder / database, split))
        cells = (format_metric(name, run.metrics[name]) for name in FIGURES)
        print(f"| {database}, {split} | `{preset}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
