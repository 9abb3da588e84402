"""Find what only a foundry PDK has: Liberty files with timing and power, and the full DRC deck."""

from dataclasses import dataclass, field, replace
from pathlib import Path

from cardioflow.asic.embedded.pdk import cell_model, signoff
from cardioflow.asic.embedded.pdk.cells import PREFIX
from cardioflow.asic.pdk_search import installed_variants, search_roots
from cardioflow.errors import UsageError

GET_SIGNOFF = "For the foundry's files, run `cardioflow pdk install --signoff`."

_LIBERTY = "libs.ref/sky130_fd_sc_hd/lib"
_DECK = "libs.tech/klayout/drc/sky130A_mr.drc"


@dataclass(frozen=True)
class Foundry:
    """The foundry files that were found: Liberty corners and a DRC deck. Empty if there are none."""

    root: Path | None = None
    # Liberty files by corner, such as tt_025C_1v80.
    corners: dict[str, Path] = field(default_factory=dict)
    deck: Path | None = None

    @property
    def typical_corner(self) -> str:
        """The name of the corner at which power is reported: a typical one if there is any."""
        names = self.corners or cell_model.CORNERS
        return min(names, key=lambda name: (name != cell_model.TYPICAL, not name.startswith("tt"), name))


def find_foundry(pdk_root: Path | None) -> Foundry:
    """Find the foundry's files: in `pdk_root`, or else in an installed PDK, or else among the sign-off files.

    Raises `UsageError` if `pdk_root` is given and holds no Liberty file.
    """
    fetched = _search(signoff.signoff_folder()) if signoff.is_installed() else Foundry()
    # `PDK_ROOT` may well be there for another PDK.
    installed = (found for found in map(_search, search_roots(None)) if found.corners)
    foundry = _named(pdk_root) if pdk_root else next(installed, fetched)
    return replace(foundry, deck=foundry.deck or fetched.deck)


def _named(pdk_root: Path) -> Foundry:
    hint = f"Give a PDK that holds sky130A, or a folder of {PREFIX}*.lib or .lib.gz files."
    if not pdk_root.expanduser().is_dir():
        raise UsageError(f"--pdk-root {pdk_root} is not a folder.", hint)
    foundry = _search(pdk_root)
    if not foundry.corners:
        raise UsageError(f"--pdk-root {pdk_root} holds no sky130_fd_sc_hd Liberty file.", hint)
    return foundry


def _search(root: Path) -> Foundry:
    root = root.expanduser().resolve()
    for variant in installed_variants("sky130", root):
        if corners := _corners(variant / _LIBERTY):
            return Foundry(root, corners, variant / _DECK if (variant / _DECK).is_file() else None)
    corners, deck = _corners(root), root / Path(_DECK).name
    return Foundry(root, corners, deck if deck.is_file() else None) if corners else Foundry()


def _corners(folder: Path) -> dict[str, Path]:
    files = sorted([*folder.glob(f"{PREFIX}*.lib.gz"), *folder.glob(f"{PREFIX}*.lib")], reverse=True)
    corners = {file.name.removeprefix(PREFIX).split(".")[0]: file for file in files}
    # A `_ccsnoise` file repeats a corner with noise data added.
    return {
        name: file
        for name, file in sorted(corners.items())
        if not (name.endswith("_ccsnoise") and name.removesuffix("_ccsnoise") in corners)
    }
