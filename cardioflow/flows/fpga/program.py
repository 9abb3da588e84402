"""`fpga --program`: load a finished build into its board with openFPGALoader."""

from cardioflow.errors import ToolError, UsageError
from cardioflow.flows.run_folder import RESULT_NAME
from cardioflow.fpga.plan import Plan
from cardioflow.result import Result
from cardioflow.storage.cache import cache_root
from cardioflow.storage.files import write_atomically
from cardioflow.tools.catalog.fpga import OPENFPGALOADER
from cardioflow.tools.process import Supervision, run_tool


def loader_command(plan: Plan) -> list[str]:
    """Return the openFPGALoader command, without the bitstream's path.

    Raises `UsageError` if the plan has no board or no programmer. Call it before the build, so that this fails early.
    """
    if not plan.board:
        raise UsageError(
            f"A build for {plan.part.name} with no board has arbitrary pins, and is not safe to load.",
            "Give --board with a board's name or file.",
        )
    if not plan.board.file.programmer:
        raise UsageError(
            f"The board {plan.board.name} has no `programmer:`.",
            "Add the name that `openFPGALoader --list-boards` gives it to the board file.",
        )
    return [*OPENFPGALOADER.find().command, "--board", plan.board.file.programmer]


def program_board(command: list[str], result: Result, supervision: Supervision) -> None:
    """Load the bitstream into the board if every check passed, and record the check `programmed`.

    The check goes into `result` and its file, but is not cached, as it says nothing of the next run's board.
    """
    folder = result.artifacts["log"].parent
    if result.status == "failed":
        result.skip("programmed", "The build failed a check, so the board was left as it is.")
    else:
        supervision.progress.step("Programming the board")
        log = cache_root() / "program.log"
        log.unlink(missing_ok=True)
        try:
            arguments = [*command, str(result.artifacts["bitstream"])]
            run_tool("openFPGALoader", arguments, cwd=folder, log=log, supervision=supervision)
        except ToolError as error:
            error.hint = error.hint or "The bitstream is built. Check the board's power and cable, and your USB rights."
            raise
        result.check("programmed", True)
    write_atomically(folder / RESULT_NAME, result.to_json())
