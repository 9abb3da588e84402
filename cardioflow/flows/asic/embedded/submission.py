"""The Tiny Tapeout submission: the content of a project's repository."""

import shutil
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.pdk.cell_models import cell_models, with_supply_pins
from cardioflow.asic.embedded.pdk.cells import DECAPS
from cardioflow.asic.embedded.pdk.foundry import GET_SIGNOFF
from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.asic.tiny_tapeout.submission import DEFAULT_AUTHOR, DEFAULT_SHUTTLE, Submission
from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.flows import gate_level
from cardioflow.flows.runner import Run
from cardioflow.rtl.library import write_files
from cardioflow.storage.files import empty_folder


def write_submission(run: Run, root: Path, wrapper: Wrapper, replayed: gate_level.ReplayExcerpt) -> None:
    """Write the submission folder from the layout in `root`, unless a check failed."""
    result, top = run.result, wrapper.top
    if result.status == "failed":
        result.notes["submission"] = "Not written, as a check failed."
        return
    run.step("Writing the submission")
    folder, source = empty_folder(run.work / "submission"), wrapper.source()
    shutil.copytree(run.work / "rtl", folder / "src")
    # The folder is to be published, so it holds the user's own recording only if it must.
    test = gate_level.opening_of(run.core, gate_level.choose_excerpt(run))
    if is_users := not test.expected(test.samples) and replayed.description != test.description:
        test = gate_level.opening_of(run.core, replayed)
    # Other notes may name files on the user's machine.
    notes: dict[str, str] = {
        name: result.notes[name]
        for name in ("equivalence", "timing", "timing_estimate", "tile")
        if name in result.notes
    }
    notes["drc"] = f"Deck: {Path(result.details['drc_deck']).name}."
    if "margins" in result.notes:
        notes["timing_estimate" if "timing_estimate" in notes else "timing"] += f" {result.notes['margins']}"
    checks = {name: (str(verdict), notes.get(name, "")) for name, verdict in result.checks.items()}
    submission = Submission(
        wrapper,
        result.details["tiles"],
        result.details["clock_mhz"],
        [source.name, result.artifacts["rtl"].name],
        checks,
        test.description,
        test.samples.tolist(),
        test.expected(test.samples),
    )
    models = with_supply_pins(cell_models([*result.details["cell_counts"], *DECAPS]))
    write_files(folder, {**submission.files(), f"src/{source.name}": source.text, "test/sky130_cells.v": models})
    for file, name in (
        (root / workspace.GDS, f"gds/{top}.gds"),
        (root / workspace.POWERED_NETLIST, f"gds/{top}.v"),
        (root / workspace.LEF, f"lef/{top}.lef"),
        (require_pdk() / "LICENSE", "LICENSE"),
    ):
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(file, folder / name)
    run.keep("submission", folder)

    remarks = [f"NOT CHECKED: {', '.join(submission.skipped)}."] * bool(submission.skipped)
    remarks += [f"A {submission.tiles} tile, under the Apache-2.0 licence."]
    if not run.core.detector.asic.author:
        remarks.append(f'Its author is "{DEFAULT_AUTHOR}" until you set asic.author in the config.')
    if is_users:
        remarks.append(f"test/replay.json holds the start of {test.description}, so be sure that you may publish it.")
    result.notes["submission"] = " ".join(remarks)
    if not run.core.detector.asic.shuttle:
        result.notes["shuttle"] = (
            f"The workflows name {DEFAULT_SHUTTLE}, the newest shuttle that cardioflow knows. "
            "See on tinytapeout.com which one takes projects now, and set asic.shuttle in the config."
        )
    if result.checks["timing"] == "skipped":
        result.notes["warning_timing"] = (
            "Timing was NOT checked with the foundry's files, and Tiny Tapeout does not check it either. A hold "
            f"violation would ruin the chip at any clock, so check it before you submit. {GET_SIGNOFF}"
        )
