"""The bounds in pyproject.toml. `make test-oldest` installs the lowest versions that they allow."""

import tomllib

import pytest
from packaging.requirements import Requirement

from tests.support.data import REPOSITORY

PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
ALLOWED = {
    requirement.name: requirement.specifier
    for requirement in map(Requirement, [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dask"]])
}


def test_every_dependency_has_a_lower_bound():
    assert [name for name, versions in ALLOWED.items() if "0.0.1" in versions] == []


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("distributed", "2025.3.0"),  # has no ClosedClientError
        ("h5py", "3.10.0"),  # does not load beside NumPy 2
        ("wfdb", "4.3.0"),  # does not load beside pandas 3
    ],
)
def test_a_version_that_is_known_to_fail_is_refused(name, version):
    assert version not in ALLOWED[name]
