from pathlib import Path

import pytest

from cardioflow.flows.asic import build_asic
from tests.support.sky130 import BURSTY, own_design


@pytest.fixture(scope="session")
def tile(tmp_path_factory):
    """The result of a user's core as a tile, with no Liberty. Tests must not change its files."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("tile"))
        patch.delenv("PDK_ROOT", raising=False)
        result = build_asic(
            own_design(BURSTY, "asic: {author: Ada, tile_module: tt_um_ada_own}"), target="tiny-tapeout"
        )
        result.artifacts = {name: Path(path).absolute() for name, path in result.artifacts.items()}
    return result
