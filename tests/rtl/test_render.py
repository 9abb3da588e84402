from pathlib import Path

import pytest

from cardioflow.errors import ConfigError
from cardioflow.rtl.interface import check_interface
from cardioflow.rtl.render import load_core
from tests.support.projects import edit, starter


def refusal():
    with pytest.raises(ConfigError) as caught:
        check_interface(load_core("demo"))
    return caught.value.message.replace(f"{Path.cwd()}/", "")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("{{ treshold }}", "'treshold' is undefined"),
        ("{{ top.__class__.__mro__ }}", "access to attribute '__class__' of 'str' object is unsafe"),
        ("{% include 'model.py' %}", "'model.py' is not among the detector's sources"),
        ("{{ 'x' * 10 ** 12 }}", "the result of '*' is too large"),
        ("{% for i in range(10 ** 9) %}{% endfor %}", "loops run past the limit of 5,000,000 steps"),
        ("{{ literal(300, 8) }}", "300 does not fit in 8 bits"),
        ("{% if %}", "Expected an expression, got 'end of statement block'"),
    ],
)
def test_a_template_error_names_its_line(line, message):
    starter()
    edit("demo.v.j2", "`default_nettype none", line)
    assert refusal() == f"demo.v.j2:7: {message}."


def test_a_model_error_names_its_line():
    starter()
    edit("model.py", "import numpy as np", "import numpie")
    assert refusal() == "model.py:3: ModuleNotFoundError: No module named 'numpie'"


def test_text_cannot_leave_a_comment():
    starter()
    edit("cardioflow.yml", "      data_bits: 12\n", "      data_bits: 12\n      author: me\n")
    edit("demo.v.j2", "`default_nettype none", "// {{ author }}")
    assert "// a endmodule * /\n" in load_core("demo", overrides={"author": "a\nendmodule */"}).sources[0].text


def test_each_port_that_does_not_fit_is_named():
    verilog = starter().sources[0].text
    Path("my core.v").write_text(
        verilog.replace("event_ready_i", "event_rdy_i").replace("[11:0] sample", "[9:0] sample")
    )
    edit("cardioflow.yml", "demo.v.j2", "my core.v")
    assert refusal().splitlines() == [
        "module demo: the input event_ready_i is missing.",
        "module demo: sample_data_i has 10 bits, but must have 12 (data_bits).",
        "module demo: event_rdy_i is no port of the stream interface. Did you mean 'event_ready_i'?",
    ]


def test_a_wrong_top_lists_the_modules():
    starter()
    edit("demo.v.j2", "module {{ top }}", "module other")
    assert refusal() == "cardioflow.yml: no source of demo defines the module 'demo'."


def test_the_digest_follows_parameters_templates_and_the_models_neighbours():
    digests = [starter().digest, load_core("demo", overrides={"threshold": 0.5}).digest]
    edit("demo.v.j2", "> LEVEL", ">= LEVEL")
    digests.append(load_core("demo").digest)
    Path("helper.py").write_text("GAIN = 2\n")
    digests.append(load_core("demo").digest)
    assert len(set(digests)) == 4
    assert load_core("demo").digest == digests[-1]
