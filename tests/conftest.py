import os

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# LibreLane fetches gigabytes through these, so no test may reach the machine's own.
os.environ.update({f"CARDIOFLOW_{name}": "absent" for name in ("DOCKER", "PODMAN", "NIX")})
# A developer may have installed the sign-off files, and the tests must not depend on that.
os.environ["CARDIOFLOW_SIGNOFF"] = "absent"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Every test starts in an empty folder, so that `build/` and `cardioflow.yml` are its own."""
    monkeypatch.chdir(tmp_path)
