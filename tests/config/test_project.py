import json
from pathlib import Path

import jsonschema
import pytest
import yaml

from cardioflow import resources
from cardioflow.config.project import load_project
from cardioflow.config.schema import json_schema
from cardioflow.errors import ConfigError
from tests.support.data import REPOSITORY
from tests.support.projects import starter


def project_with(text):
    starter()
    with Path("cardioflow.yml").open("a") as config:
        config.write(text)
    return load_project()


def problems(text):
    Path("cardioflow.yml").write_text(text)
    with pytest.raises(ConfigError) as caught:
        load_project()
    return caught.value.message.splitlines()


def test_every_problem_is_reported_at_once_with_its_line():
    Path("a.v").write_text("module a; endmodule")
    assert problems(
        """\
detectors:
  a:
    sources: [a.v, b.v]
    task: beets
    events: {kinds: [qrs], age_bits: 1}
    parameters:
      data_bits: 99
      level: {default: 3, min: 1, max: 5}
      level: {default: 3, min: 1, max: 5}
    presets:
      loud: {levle: 2, level: 7}
    fpga: {clock_mhz: 5 GHz, bord: arty}
"""
    ) == [
        "cardioflow.yml:3: Cannot read b.v: No such file or directory. Paths are relative to the config.",
        "cardioflow.yml:4: task cannot be 'beets'. Did you mean 'beats'?",
        "cardioflow.yml:7: data_bits: 99 is out of range (allowed: 4 to 24).",
        "cardioflow.yml:9: 'level' is already set on line 8; keep one of them.",
        "cardioflow.yml:11: level: 7 is out of range (allowed: 1 to 5).",
        "cardioflow.yml:11: unknown parameter 'levle'. Did you mean 'level'?",
        "cardioflow.yml:12: clock_mhz: 5 GHz is out of range; it must be at least 0.1 and at most 1000.",
        "cardioflow.yml:12: unknown key 'bord'. Did you mean 'board'?",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- a", "cardioflow.yml:1: the file must be a mapping of `name: value` lines."),
        ("detector: {}", "cardioflow.yml:1: unknown key 'detector'. Did you mean 'detectors'?"),
        ("detectors: {a: {extends: a}}", "cardioflow.yml:1: a detector cannot build on itself: a -> a."),
        ("detectors: {a: {extends: clr}}", "cardioflow.yml:1: unknown detector 'clr'. Did you mean 'clt'?"),
        (
            "detectors: {clt: {parameters: {data_bit: 9}}}",
            "cardioflow.yml:1: unknown parameter 'data_bit'. Did you mean 'data_bits'?",
        ),
        (
            "detectors: {'a; rm x': {extends: clt}}",
            "cardioflow.yml:1: 'a; rm x' cannot be a name. Start with a letter; use letters, digits and underscores.",
        ),
        (
            "detectors: {wire: {extends: clt}}",
            "cardioflow.yml:1: 'wire' cannot name a module. Verilog or cardioflow reserves it; try my_wire.",
        ),
    ],
)
def test_refusals(text, message):
    assert problems(text) == [message]


def test_extending_changes_values_and_keeps_the_rest():
    project = project_with(
        "  mine:\n    extends: demo\n    parameters: {span_ms: 0.02 s}\n    limits: {min_ppv: 99 %}\n"
    )
    mine = project.detector("mine")
    assert mine.resolve() == {**project.detector("demo").resolve(), "span_ms": 20}
    assert mine.resolve("sensitive", {"data_bits": "1e1"})["data_bits"] == 10
    assert mine.limits.min_ppv == 0.99


def test_listing_a_built_in_detector_changes_its_settings():
    project = project_with("  clt:\n    presets: {narrow: {data_bits: 10}}\n")
    assert list(project.detector("clt").presets) == ["default", "paper", "tiny", "narrow"]
    assert project.detector("clt").built_in


def test_paths_are_relative_to_the_config(tmp_path, monkeypatch):
    starter()
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    assert load_project(Path("../cardioflow.yml")).detector("demo").sources[0].path == tmp_path / "demo.v.j2"


def test_the_json_schema_takes_our_configs_and_refuses_a_misspelt_key():
    starter()
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    for path in [Path("cardioflow.yml"), *resources.CONFIGS.glob("*.yml")]:
        validator.validate(yaml.safe_load(path.read_text()))
    assert not validator.is_valid({"detectors": {"a": {"extend": "clt"}}})


def test_the_published_schema_is_current():
    """Renew it with `cardioflow schema > docs/cardioflow.schema.json`."""
    published = json.loads((REPOSITORY / "docs/cardioflow.schema.json").read_text())
    for name, section in json.loads(json_schema())["$defs"].items():
        assert published["$defs"][name]["properties"].keys() == section["properties"].keys()
