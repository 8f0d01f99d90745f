"""Loading methods and price rules from outside, and checking what they give."""

import subprocess
import sys

import numpy as np
import pytest

from tests.paths.small import Looks, Small
from tscli.embed import plugins, registry
from tscli.embed.exact import Exact
from tscli.embed.policy import Policy
from tscli.faults import Exit, Fault

SMALL = Small({"ab": 1})
OWN = """
from tscli.faults import Fault

number = 5

def gives(request, state):
    request.hosts[0] = None
    return gives.answer

def prices(utilisation, capacity, cost):
    return prices.answer

def refuses(*_):
    raise Fault("its own words")

def breaks(*_):
    return inner()

def inner():
    return 1 / 0
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    """The module `own`, in the current folder."""
    (tmp_path / "own.py").write_text(OWN)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(plugins, "_flush_files", lambda: None)
    monkeypatch.delenv("TSCLI_TRACEBACK", raising=False)
    plugins.load("own:gives")
    yield sys.modules["own"]
    del sys.modules["own"]


def test_a_studys_folder_comes_first_but_only_for_its_own_module(own, tmp_path):
    (folder := tmp_path / "study").mkdir()
    (folder / "own.py").write_text("def gives():\n    return 'the study'\n")
    del sys.modules["own"]
    before = [*sys.path]
    assert plugins.load("own:gives", folder)() == "the study"
    assert sys.path == [*before, str(folder)]


@pytest.mark.parametrize(
    "name, words", [("own:number", "not callable"), ("own:none", "cannot load")]
)
def test_what_cannot_be_called_is_a_fault_of_usage(own, name, words):
    with pytest.raises(Fault, match=words) as caught:
        registry.check(Policy(method=name))
    assert caught.value.code == Exit.USAGE


def test_a_policy_names_its_plugins_and_they_their_prices_and_files(own):
    policy = Policy(method="own:gives", pricing="linear, cpu= own:prices")
    assert plugins.named_in(policy) == ["own:gives", "own:prices"]
    own.gives.needs_pricing = "static"
    with pytest.raises(Fault, match="was made for static"):
        plugins.OutsideMethod(policy)
    for listed, files in (("a", ["a"]), (["a", "b"], ["a", "b"])):
        own.gives.reads_files = listed
        assert [*map(str, plugins.files_of("own:gives"))] == files


def test_an_answer_is_checked_and_the_request_is_safe_from_the_method(own):
    method, request = plugins.OutsideMethod(Policy(method="own:gives")), SMALL.request("ab")
    own.gives.answer = [([], [[np.int64(0)]])]
    assert SMALL.spell(method(request, SMALL.state, Looks()).embedding[0]) == "ab"
    own.gives.answer = None
    assert method(request, SMALL.state, Looks()).reason == "declined" and not request.hosts
    for own.gives.answer, words in (([([], [[0.0]])], "not a list of Routes"), ([], "one route")):
        with pytest.raises(Fault, match=words):
            method(request, SMALL.state, Looks())
    assert method.again is method
    own.gives.arrivals_only = True
    assert isinstance(method.again, Exact)


def test_an_error_is_traced_to_its_line_and_a_fault_is_passed_on(own, monkeypatch):
    for name, words in (("breaks", r"ZeroDivisionError.*own.py:20"), ("refuses", "^its own words")):
        with pytest.raises(Fault, match=words):
            plugins.outside_rule(f"own:{name}")(0, 0, 0)
    monkeypatch.setenv("TSCLI_TRACEBACK", "1")
    with pytest.raises(ZeroDivisionError):
        plugins.outside_rule("own:breaks")(0, 0, 0)


@pytest.mark.parametrize("answer", [[1, -1e-9], [1, np.inf], [1, np.nan], [1, 2, 3], "free"])
def test_a_price_is_finite_and_at_least_0(own, answer):
    rule, arrays = plugins.outside_rule("own:prices"), np.ones((3, 2))
    own.prices.answer = 0
    assert rule(*arrays).tolist() == [0, 0]
    own.prices.answer = answer
    with pytest.raises(Fault, match="invalid prices"):
        rule(*arrays)


@pytest.mark.parametrize(
    "pricing, words",
    [
        ("linear,static", "the default two rules"),
        ("bandwidth=linear,bandwidth=static", "bandwidth two rules"),
        ("gpu=linear", "unknown resource type 'gpu'"),
        ("linar", "cannot be 'linar'"),
    ],
)
def test_prices_that_make_no_sense_are_refused(pricing, words):
    with pytest.raises(Fault, match=words):
        registry.pricing_for(pricing, SMALL.network)


@pytest.mark.parametrize("field", ["method", "pricing"])
def test_an_unknown_name_is_refused_before_any_method_is_made(field):
    with pytest.raises(Fault, match="cannot be 'other'"):
        registry.method_for(Policy(**{field: "other"}), SMALL.network)


def test_what_a_plugin_left_in_a_buffer_is_written_at_the_end(tmp_path):
    """Though the file is in a frozen cycle, and the process ends without finalising."""
    script = """if True:
        import atexit, gc, os
        from tscli.embed import plugins

        plugins.load("os:getcwd")
        (file := open("log", "w")).write("kept")
        gc.freeze()
        atexit._run_exitfuncs()
        os._exit(0)
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "log").read_text() == "kept"
