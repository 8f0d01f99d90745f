"""Each family of constraints in NL, PL and their joint models, as the LP file has them."""

from collections import Counter

import pytest

from tests.paths.small import Looks, Small
from tscli.embed import nl_model, nl_pair, solver
from tscli.embed.formulation import admit_most
from tscli.embed.lp_file import LpFolder
from tscli.embed.milp import Milp, Row, Solution
from tscli.embed.nl_model import NodeLinkModel, Scope, pairs_apart
from tscli.embed.nl_pair import PairModel
from tscli.embed.pl_model import PathLinkModel
from tscli.faults import Fault
from tscli.model.deadline import Undecided
from tscli.model.request import Route


def model(small, *services, kind=NodeLinkModel, tight=True, clock=None, **fields):
    request = small.request(*services, **fields)
    scope = Scope.whole(request, small.state)
    return kind(request, small.state, scope, clock or Looks(), tight=tight)


def rows(milp, having=""):
    """The rows that name a variable, as in "-2 z_0_1 +y_0_0_3 < 0", in no order."""

    def term(variable, factor):
        return {1: "+", -1: "-"}.get(factor, f"{factor:+g} ") + milp.names[variable]

    lines = (
        " ".join([*map(term, r.variables, r.factors), f"{r.sense} {r.limit:g}"]) for r in milp.rows
    )
    return Counter(line for line in lines if having in line)


def test_a_chain_has_rows_of_placement_flow_delay_and_capacity():
    """A host or link that cannot fit costs nothing, and unlimited capacity needs no row."""
    links = {"ab": {"cost": 3, "delay": 4, "undirected": True}, "ab2": {"capacity": 1, "delay": 0}}
    small = Small(links, {"a": (1, 7), "b": (9, 5)}, vnfs={"f": {"delay": 1}})
    milp = model(small, ("afb", 2, 9)).milp
    ys = [f"y_0_{layer}_{link}" for layer in "01" for link in ("0", "1", "0_back")]
    assert (milp.names, milp.costs) == (["x_0_0", "x_0_1", *ys], [0, 10, 6, 0, 6, 6, 0, 6])
    assert rows(milp) == Counter(
        [
            "+x_0_0 +x_0_1 = 1",
            "+y_0_0_0 +y_0_0_1 -y_0_0_0_back +x_0_0 = 1",
            "-y_0_0_0 -y_0_0_1 +y_0_0_0_back +x_0_1 = 0",
            "+y_0_1_0 +y_0_1_1 -y_0_1_0_back -x_0_0 = 0",
            "-y_0_1_0 -y_0_1_1 +y_0_1_0_back -x_0_1 = -1",
            "+4 y_0_0_0 +4 y_0_0_0_back +4 y_0_1_0 +4 y_0_1_0_back < 8",
            "+2 x_0_0 < 1",
            "+2 x_0_1 < 9",
            "+2 y_0_0_0 +2 y_0_0_0_back +2 y_0_1_0 +2 y_0_1_0_back < 99",
            "+2 y_0_0_1 +2 y_0_1_1 < 1",
        ]
    )
    small.state = small.state.unlimited()
    assert not rows(model(small, "afb").milp, "<")


@pytest.mark.parametrize(
    "tight, entering",
    [
        (
            True,
            [
                *(f"-z_0_{n} +y_0_{at}_{n - 1} < 0" for n in (1, 2) for at in "01"),
                "-z_0_1 +x_0_1 < 0",
            ],
        ),
        (False, [f"-2 z_0_{n} +y_0_0_{n - 1} +y_0_1_{n - 1} < 0" for n in (1, 2)]),
    ],
)
def test_only_operators_in_conflict_get_a_variable(tight, entering):
    """A tight model has a row for each way in, and a loose one a big M for each operator."""
    small = Small({"ab": 1, "ac": 1, "bd": 1, "bb": 1}, {"b": (9, 1)}, distrust=["bc"])
    assert rows(model(small, "afd", tight=tight).milp, "z_") == Counter(
        [*entering, "+z_0_1 +z_0_2 < 1"]
    )


def test_an_end_is_touched_and_a_distrusted_operator_is_not():
    milp = model(Small({"ab": 1, "ac": 1, "ad": 1}, distrust=["ac"]), "ab", distrust=["d"]).milp
    assert {row for row in rows(milp, "z_") if "=" in row} == {"+z_0_0 = 1", "+z_0_3 = 0"}


@pytest.mark.parametrize("tight", [True, False])
def test_functions_apart_share_no_node_and_their_service_leaves_its_source(tight):
    small = Small({"ab": 1, "aa": 1, "bc": 1})
    small.state = small.state.unlimited()
    functions = {"U": {"hosts": ["a", "b"]}, "V": {"hosts": ["b", "c"]}}
    milp = model(small, "UV", functions=functions, apart=["UV"], tight=tight).milp
    leaving = ["+x_f0_0 -y_0_0_0 < 0", "+x_f0_1 -y_0_0_2 < 0"] * tight
    assert rows(milp, "<") == Counter(["+x_f0_1 +x_f1_1 < 1", *leaving])


def test_only_ends_in_one_group_are_apart():
    functions = {name: {} for name in "UVW"}
    request = Small({"ab": 1}).request(
        "UV", "UW", "UU", "aU", "WV", functions=functions, apart=["UV", "VW"]
    )
    assert pairs_apart(request) == {(~0, ~1), (~2, ~1)}


def test_a_solution_is_read_without_its_cycles():
    small = Small({"ab": 0, "ba": 0, "bc": 0, "cb": 0, "cd": 0})
    assert model(small, "ad").embedding(frozenset(range(5))) == (Route((), ((0, 2, 4),)),)


@pytest.mark.parametrize(
    "module, kind, size", [(nl_model, NodeLinkModel, 3), (nl_pair, PairModel, 6)]
)
def test_a_model_is_undecided_just_past_its_limit(monkeypatch, module, kind, size):
    small = Small({"ab": 1, "ab2": 1, "ab3": 1})
    monkeypatch.setattr(module, "MOST_VARIABLES", size)
    assert model(small, "ab", kind=kind, protect="link").milp.costs[:size] == [1] * size
    monkeypatch.setattr(module, "MOST_VARIABLES", size - 1)
    with pytest.raises(Undecided):
        model(small, "ab", kind=kind, protect="link")


def test_a_model_looks_at_the_clock_for_each_service_group_copy_and_part():
    fields = {"functions": {"U": {}, "V": {}}, "apart": ["UV"], "protect": "link"}
    for kind, looks in ((NodeLinkModel, 2 + 1), (PairModel, 2 + 1 + 2 + 1)):
        model(Small({"ab": 1}), "UV", "VU", kind=kind, clock=(clock := Looks()), **fields)
        assert clock.looks == looks


@pytest.mark.parametrize("tight", [True, False])
def test_a_part_is_left_to_one_copy_unless_it_holds_an_end(tight):
    small = Small({"ab": 1, "bc": 1}, {"b": (9, 1)})
    milp = model(small, "afc", kind=PairModel, protect="node", tight=tight).milp
    assert [name for name in milp.names if name[0] == "p"] == ["p_link_0", "p_node_1", "p_link_1"]
    touching = ["y_0_0_0", "y_0_1_0", "x_0_1"]
    if tight:
        wanted = [f"-p_node_1 +a_{v} < 0" for v in touching] + [
            f"+p_node_1 +b_{v} < 1" for v in touching
        ]
    else:
        a, b = (" ".join(f"+{copy}_{v}" for v in touching) for copy in "ab")
        wanted = [f"-3 p_node_1 {a} < 0", f"+3 p_node_1 {b} < 3"]
    assert rows(milp, "p_node") == Counter(wanted)
    assert rows(milp, "p_link_0").total() == (4 if tight else 2)
    assert "+a_x_0_1 +b_x_0_1 < 9" in rows(milp)


def test_a_pair_is_contradictory_if_one_copy_is():
    assert model(
        Small({"ab": 1}, {"c": (1, 1)}), "ac", kind=PairModel, protect="link"
    ).milp.contradictory


def test_pl_ties_only_shared_vnfs_to_one_host():
    small = Small({"ab": 1}, {"a": (9, 1), "b": (9, 1)})
    offers = [{Route((0, 0), ()): {}, Route((1, 0), ()): {}}, {Route((1,), ()): {}}]
    milp = PathLinkModel(small.request("afgb", "afb"), small.state, offers).milp
    assert rows(milp, "h_") == Counter(
        ["-h_0_0 +x_0_0 = 0", "-h_0_0 = 0", "-h_0_1 +x_0_1 = 0", "-h_0_1 +x_1_0 = 0"]
    )


def test_terms_are_summed_and_a_row_without_any_is_judged_at_once():
    milp = Milp(["a", "b"], [0, 0])
    milp.require([(0, 1), (1, 2), (0, 2), (1, -2)], "<", 5)
    milp.require([(0, 1), (0, -1)], "<", 0)
    milp.require([], "<", -1, 1)
    assert (milp.rows, milp.contradictory, milp.whole) == ([Row([0], [3], "<", 5)], False, False)
    milp.require([], "=", 0.5)
    assert milp.contradictory and milp.costs[milp.binary("c")] == 0


def test_a_breach_is_excluded_by_its_causes_and_cures():
    milp = Milp([*"abcdef"], [0] * 6)
    milp.exclude(Row(range(6), [0.5, 3, 2, -0.5, -4, 0.1], "<", 1), frozenset({0, 1, 4}))
    assert [*rows(milp)] == ["+a +b -d < 1"]


@pytest.mark.parametrize(
    "answers, links, proven",
    [
        ([({0, 2}, True), ({0, 1}, True)], 0, True),
        ([({0, 2}, True), ({0, 1}, False)], 0, False),
        ([({0, 1}, True), ({0, 2}, False)], 0, False),
        ([({0, 2}, True), (None, True)], 1, False),
        ([({0, 2}, True)], 1, False),
        ([({0, 2}, False), ({0, 1}, True)], 1, False),
    ],
    ids=["proven", "cheaper", "dearer", "lost", "out of time", "the count is unproven"],
)
def test_a_batch_keeps_its_first_plan_unless_the_second_is_cheaper(
    monkeypatch, answers, links, proven
):
    asked, answers = [], iter(answers)

    def solve(milp, _, deadline, ceiling=None):
        asked.append(milp.costs)
        chosen, is_proven = next(answers, None) or Looks(0).left()
        return Solution(chosen and frozenset(chosen), is_proven)

    monkeypatch.setattr(solver, "solve", solve)
    small = Small({"ab": 1, "ab2": 2})
    plan = admit_most([model(small, "ab")], small.state, "cbc", Looks())
    assert plan == ([(Route((), ((links,),)),)], proven)
    assert asked == [[-1, 0, 0], [0, 1, 2]][: len(asked)]


def test_a_batch_without_any_plan_is_the_solvers_fault(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_: Solution(None, True))
    with pytest.raises(Fault, match="admitting nothing is one"):
        admit_most([model(small := Small({"ab": 1}), "ab")], small.state, "cbc", Looks())


@pytest.mark.parametrize("contradictory, one", [(False, 1), (True, 2)])
def test_an_lp_file_has_every_digit(tmp_path, contradictory, one):
    milp = Milp(["a", "b"], [0, 0.1], [Row([0, 1], [-1 / 3, 0.5], "<", 2), Row([1], [1], "=", 1)])
    milp.contradictory = contradictory
    for _ in range(2):
        LpFolder(tmp_path / "new" / "folder").write(milp, "r")
    assert " ".join((tmp_path / "new/folder/r.lp").read_text().split()) == (
        f"Minimize cost: 0 one + 0 a + 0.1 b Subject To constant: one = {one} "
        "r0: - 0.3333333333333333 a + 0.5 b <= 2 r1: + 1 b = 1 Binaries one a b End"
    )


def test_a_name_ends_in_a_digest_only_past_255_bytes(tmp_path):
    for length in (252, 253):
        LpFolder(tmp_path).write(Milp(), "x" * length)
    assert sorted(len(file.name) for file in tmp_path.iterdir()) == [100 + 1 + 16 + 3, 255]
