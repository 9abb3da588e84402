import pytest

from cardioflow.errors import MissingToolError, UsageError
from cardioflow.tools.install import select_tools
from cardioflow.tools.providers import APT, Wheel
from cardioflow.tools.tool import Tool, require
from tests.support.projects import stand_in

WIDGET = Tool("widget", "testing", APT, ("sim",), minimum="2.0")


def refusal(*tools):
    with pytest.raises(MissingToolError) as caught:
        require(tools)
    return caught.value.message, caught.value.hint


def test_the_variable_comes_first_then_path_then_the_provider(monkeypatch):
    tool = Tool("widget", "testing", Wheel("click"), ("sim",))
    assert tool.find().origin == "click wheel"
    monkeypatch.setenv("PATH", str(stand_in("widget", "echo 2.1").parent))
    assert (tool.find().origin, tool.find().version) == ("PATH", "2.1")
    monkeypatch.setenv("CARDIOFLOW_WIDGET", str(stand_in("other", "echo 3.5")))
    assert (tool.find().origin, tool.find().version) == ("CARDIOFLOW_WIDGET", "3.5")


def test_an_upgraded_tool_is_asked_again(monkeypatch):
    monkeypatch.setenv("CARDIOFLOW_WIDGET", str(stand_in("widget", "echo 2.1")))
    assert WIDGET.find().version == "2.1"
    stand_in("widget", "echo 2.10")
    assert WIDGET.find().version == "2.10"


def test_all_missing_tools_are_named_with_their_variables():
    message, hint = refusal(WIDGET, Tool("gadget", "more testing", APT, ("sim",)))
    assert message == "widget (testing) was not found.\ngadget (more testing) was not found."
    assert hint.splitlines()[0] == "Run `cardioflow tools install`, or set CARDIOFLOW_WIDGET to its path."


def test_an_old_tool_is_refused(monkeypatch):
    path = stand_in("widget", "echo 1.9")
    monkeypatch.setenv("PATH", str(path.parent))
    assert refusal(WIDGET)[0] == f"widget (testing) at {path} is version 1.9; 2.0 or later is needed."


def test_a_wrong_variable_is_not_passed_over(monkeypatch):
    monkeypatch.setenv("CARDIOFLOW_WIDGET", "/no/such")
    assert refusal(WIDGET)[0] == "CARDIOFLOW_WIDGET names /no/such, which is not a program."


def test_install_selects_by_group_and_name():
    names = {tool.name for tool in select_tools(["sim"])}
    assert "verilator" in names
    assert "ccache" in names
    assert "qrouter" not in names
    assert [tool.name for tool in select_tools(["ccache"])] == ["ccache"]
    with pytest.raises(UsageError, match="Unknown tool or group 'fgpa'"):
        select_tools(["fgpa"])
