import pytest

from cardioflow.asic.embedded.target import asic_target
from cardioflow.rtl.build import build_target
from tests.support.projects import starter
from tests.support.sky130 import BURSTY, Mapped, own_design


@pytest.fixture(scope="session")
def laid_out(tmp_path_factory):
    """edalize's work root with the starter project's layout. Tests must not change it."""
    folder = tmp_path_factory.mktemp("layout")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        patch.delenv("PDK_ROOT", raising=False)
        core = starter()
        return build_target(core, asic_target(core), folder / "asic", log=folder / "log", goals=["draw.done"])


@pytest.fixture(scope="session")
def bursty(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bursty")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return Mapped(own_design(BURSTY), folder / "synth")
