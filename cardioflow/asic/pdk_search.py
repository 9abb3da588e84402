"""Where a full PDK lies, for every engine."""

import os
from pathlib import Path

from cardioflow.storage.cache import home_folder

PDK_VARIANTS = {"sky130": "sky130A", "gf180mcu": "gf180mcuD"}


def search_roots(pdk_root: Path | None) -> list[Path]:
    """The folder that the user named; or else `PDK_ROOT` and the homes of ciel and volare."""
    if pdk_root:
        return [pdk_root.expanduser()]
    inherited, home = os.environ.get("PDK_ROOT"), home_folder()
    return [*([Path(inherited).expanduser()] if inherited else []), home / ".ciel", home / ".volare"]


def installed_variants(pdk: str, root: Path) -> list[Path]:
    """The folders that may be the PDK's variant, such as `sky130A`: `root` itself, then those in it.

    ciel and volare link the enabled version into the root. One that an engine fetched has no such link.
    """
    variant, root = PDK_VARIANTS[pdk], root.resolve()
    stored = filter(Path.is_dir, root.glob(f"*/{pdk}/versions/*/{variant}"))
    newest_first = sorted(stored, key=lambda folder: (-folder.stat().st_mtime, folder))
    return [folder for folder in (root, root / variant, *newest_first) if folder.is_dir()]
