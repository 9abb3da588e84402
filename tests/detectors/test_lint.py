import pytest

from cardioflow.config.project import Project, built_in_names
from cardioflow.rtl.render import load_core
from tests.support.projects import starter
from tests.support.rtl import assert_lint_clean

PRESETS = [(name, preset) for name in built_in_names() for preset in Project().detector(name).presets]


@pytest.mark.parametrize(("name", "preset"), PRESETS)
def test_rendered_rtl_is_clean_under_wall(name, preset):
    assert_lint_clean(load_core(name, preset=preset))


def test_starter_project_is_clean_under_wall():
    assert_lint_clean(starter())


@pytest.mark.parametrize("name", built_in_names())
def test_every_detector_is_fully_described(name):
    detector = Project().detector(name)
    assert {"default", "paper"} <= set(detector.presets)
    assert detector.description
    assert [parameter.name for parameter in detector.parameters.values() if not parameter.description] == []
