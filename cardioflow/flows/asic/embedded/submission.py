"""The folder that a Tiny Tapeout project's repository is made of."""

import shutil
from pathlib import Path

from cardioflow.asic.embedded import workspace
from cardioflow.asic.embedded.pdk.cell_models import cell_models, with_supply_pins
from cardioflow.asic.embedded.pdk.install import require_pdk
from cardioflow.asic.tiny_tapeout.submission import DEFAULT_AUTHOR, Submission
from cardioflow.asic.tiny_tapeout.wrapper import Wrapper
from cardioflow.flows import gate_level
from cardioflow.flows.runner import Run
from cardioflow.rtl.library import write_files
from cardioflow.storage.files import empty_folder


def write_submission(run: Run, root: Path, wrapper: Wrapper, replayed: gate_level.Excerpt) -> None:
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
    notes = {name: result.notes[name] for name in ("equivalence", "timing", "tile")}
    notes["drc"] = f"Deck: {Path(result.details['drc_deck']).name}."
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
    models = with_supply_pins(cell_models(result.details["cell_counts"]))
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

    remarks = [f"A {submission.tiles} tile, under the Apache-2.0 licence."]
    if not run.core.detector.asic.author:
        remarks.append(f'Its author is "{DEFAULT_AUTHOR}" until you set asic.author in the config.')
    if is_users:
        remarks.append(f"test/replay.json holds the start of {test.description}, so be sure that you may publish it.")
    result.notes["submission"] = " ".join(remarks)
    if result.checks["timing"] == "skipped":
        result.notes["warning_timing"] = (
            "Timing was NOT checked, and Tiny Tapeout does not check it either. A hold fault would ruin the chip "
            "at any clock, so run again with --pdk-root before you submit."
        )
