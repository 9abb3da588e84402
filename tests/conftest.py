import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, so that `build/` and `cardioflow.yml` are its own."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_container_or_download(monkeypatch):
    """Put the machine's own Docker, Podman and Nix out of reach: LibreLane fetches gigabytes through them."""
    for name in ("DOCKER", "PODMAN", "NIX"):
        monkeypatch.setenv(f"CARDIOFLOW_{name}", "absent")
