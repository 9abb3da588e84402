"""Download the files that sign-off needs and the cells' wheel lacks: three Liberty corners and a DRC deck."""

import os
from pathlib import Path, PurePosixPath

from cardioflow.errors import CardioflowError, UsageError
from cardioflow.progress import SILENT, Progress
from cardioflow.storage.cache import cache_root, lock_file
from cardioflow.storage.digest import sha256_of
from cardioflow.storage.files import locked

BASE_URL = "https://raw.githubusercontent.com"
_LIBERTY = (
    "siliconcompiler/lambdapdk/88b58b8b9d10af5db4b3d7108aa72608c4a7f996"
    "/lambdapdk/sky130/libs/sky130hd/nldm/sky130_fd_sc_hd__{}.lib.gz"
)
_DECK = "TinyTapeout/tt-support-tools/b1fca8f72d6797cbbce04198a7472aa6eff02459/precheck/tech-files/sky130A_mr.drc"
# Each file's path on the server, and its SHA-256. The deck is under the GPL, so it is fetched and never shipped.
FILES = {
    _LIBERTY.format("tt_025C_1v80"): "02aea1bc6cb94332ee84dc3eedc7a2b1c6b54994d0e9778bd5bb7835b0eeb660",
    _LIBERTY.format("ss_n40C_1v40"): "248d27dc9f5669d5d2888c1597fdba2ec2cabaa4988fa9580deba599a8d8aec1",
    _LIBERTY.format("ff_100C_1v95"): "67ebb5d3df2e1546d2b7cff25a6dd0de13ea612dca13f8c14ac1caa0fb57cdea",
    _DECK: "c2f9ce9dda000b82c9df2a91e2f9740ea810b79d912881eea6d2ae21ee5cb9ee",
}
_HINT = "Run the command again to resume. Or name a mirror with --base-url, or give `asic` a PDK with --pdk-root."


def signoff_folder() -> Path:
    """Return the folder of the sign-off files: `CARDIOFLOW_SIGNOFF`, or one in the cache."""
    return Path(os.environ.get("CARDIOFLOW_SIGNOFF") or cache_root() / "pdk" / "sky130-signoff").expanduser().resolve()


def is_installed() -> bool:
    """Whether all the sign-off files are there. With a corner missing, timing would pass too easily."""
    return all(_local(name).is_file() for name in FILES)


def install_signoff(base_url: str = BASE_URL, progress: Progress = SILENT) -> Path:
    """Download what is missing or damaged, and return the folder. An intact copy needs no network."""
    from cardioflow.datasets.download import download
    from cardioflow.datasets.fetch import check_address

    check_address(base_url, BASE_URL)
    folder = signoff_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"Cannot make {folder}: {error.strerror}.", "Set CARDIOFLOW_SIGNOFF to a folder.") from None
    with locked(lock_file(folder), progress):
        for name, sha256 in FILES.items():
            if (path := _local(name)).is_file() and sha256_of(path) == sha256:
                continue
            path.unlink(missing_ok=True)
            progress.step(f"Downloading {path.name}")
            try:
                download(f"{base_url.rstrip('/')}/{name}", path, sha256, lambda share: progress.advance(share, 1))
            except CardioflowError as error:
                raise CardioflowError(error.message, _HINT) from None
    return folder


def _local(name: str) -> Path:
    return signoff_folder() / PurePosixPath(name).name
