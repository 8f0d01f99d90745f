"""What the adapter asks of a solver, and what it makes of each answer."""

import os
import subprocess
import sys
from math import inf
from types import SimpleNamespace

import mip
import pytest

from tests.paths.small import Looks
from tscli.embed import solver, solver_client, solver_process
from tscli.embed.milp import Milp, Row, Solution
from tscli.faults import Exit, Fault
from tscli.model.deadline import Deadline, Undecided

Status = mip.OptimizationStatus


def milp_of(*costs, rows=(), **fields):
    return Milp([f"x{n}" for n in range(len(costs))], [*costs], [*rows], **fields)


@pytest.fixture
def script(monkeypatch):
    """Solve with a solver that gives these answers, and then runs out of time."""

    def solve(milp, *answers, ceiling=inf):
        answers = iter(answers)

        def run(milp, *_):
            solve.asked.append(milp)
            answer = next(answers, False)
            chosen, proven = answer if isinstance(answer, tuple) else (answer, True)
            if chosen is False:
                raise Undecided
            return Solution(chosen and frozenset(chosen), proven)

        solve.asked = []
        monkeypatch.setattr(solver_client, "run", run)
        return solver.solve(milp, "cbc", Deadline(), ceiling)

    return solve


@pytest.mark.parametrize(
    "costs, whole, scaled",
    [
        ((2, 4, 0, 7), False, [50, 100, 0, 175]),
        ((2, 4, 0, 7), True, [2, 4, 0, 7]),
        ((6, 10, 15), True, [6, 10, 15]),
        ((1, 2, 1e9 + 2**0.5), False, [50, 100, 1e10]),
        ((1.5e-5, 1.5, 3), False, [1e-3, 100, 200]),
        ((0.75e-5, 1.5, 3), False, [50, 1e7, 2e7]),
        ((1, 1, 1 + 1 / 90_000), True, [90_000, 90_000, 90_001]),
        ((1, 1, 1 + 1 / 110_000), True, [1e7, 1e7, 1e7 + 1e7 / 110_000]),
        ((0, 0), False, [0, 0]),
    ],
    ids=str,
)
def test_costs_are_scaled_by_their_median_or_to_whole_steps(script, costs, whole, scaled):
    assert script(milp_of(*costs, whole=whole), None) == (None, True)
    assert script.asked[0].costs == pytest.approx(scaled)


def test_what_alone_costs_more_than_the_ceiling_is_barred(script):
    script(milp_of(1, 3, 3 + 2e-9, 3 + 4e-9, 2, barred=frozenset({4})), None, ceiling=3)
    (asked,) = script.asked
    assert asked.barred == {3, 4} and asked.costs[3:] == [0, 0]


ROUGH = (1, 2**0.5, 3**0.5, 5**0.5, 7**0.5)


@pytest.mark.parametrize(
    "costs, answers, wanted, runs",
    [
        ((1, 2, 3), [{0}], ({0}, True), 1),
        (ROUGH, [{2}], ({2}, True), 1),
        ((0, *ROUGH), [{0}], ({0}, True), 1),
        (ROUGH, [({1}, False)], ({1}, False), 1),
        (ROUGH, [{1}, {0}], ({0}, True), 2),
        (ROUGH, [{1}, {0, 1}], ({1}, True), 2),
        (ROUGH, [{1}, None], ({1}, False), 2),
        (ROUGH, [{1}], ({1}, False), 2),
        ((1, 1, 1, 1e9, 2e9), [{4}, {3}], ({3}, True), 2),
    ],
    ids=[
        *("with a step", "at the median", "free", "unproven", "below the median"),
        *("no better", "lost", "out of time", "at a cost that was cut"),
    ],
)
def test_an_optimum_that_the_scale_could_blur_is_solved_again(script, costs, answers, wanted, runs):
    assert script(milp_of(*costs), *answers) == wanted and len(script.asked) == runs


def test_the_second_scale_is_that_of_the_first_answer(script):
    script(milp_of(*ROUGH), {1}, {0})
    assert script.asked[1].costs == pytest.approx([1e8 / 2**0.5, 1e8, 0, 0, 0])
    with pytest.raises(Undecided):
        script(milp_of(*ROUGH))


@pytest.mark.parametrize(
    "limit, allowance, verdict",
    [
        (10, 0, "kept"),
        (9, 1, "kept"),
        (10 - 5e-4, 0, "excluded"),
        (10 - 7e-4, 0, "error"),
        (7.5, 1, "excluded"),
        (6.5, 1, "error"),
    ],
)
def test_a_row_that_is_passed_by_a_hair_is_excluded_and_by_more_is_an_error(
    script, limit, allowance, verdict
):
    milp = milp_of(1, 1, rows=[Row([0, 1], [4, 6], "<", limit, allowance)])
    if verdict == "error":
        with pytest.raises(Fault, match="broke its own"):
            script(milp, {0, 1})
    else:
        assert script(milp, {0, 1}, {0}).chosen == ({0, 1} if verdict == "kept" else {0})
        assert milp.rows[1:] == [Row([0, 1], [1, 1], "<", 1)] * (verdict == "excluded")


@pytest.mark.parametrize("small, runs", [(90, 2), (110, 1)])
def test_costs_below_a_ten_millionth_are_minimised_again_at_no_more_of_the_large(
    script, small, runs
):
    milp = milp_of(1e9, 1e9, 1e9, small, 10)
    assert script(milp, {0, 3}, {1, 4}).chosen == ({1, 4} if runs == 2 else {0, 3})
    assert len(script.asked) == runs and not milp.rows
    for asked in script.asked[1:]:
        assert asked.costs == pytest.approx([0, 0, 0, 180, 20])
        assert asked.rows == [Row([0, 1, 2], [1e9] * 3, "<", 1e9, pytest.approx(1e-6))]


@pytest.mark.parametrize(
    "answers, runs",
    [([], 2), ([None], 2), ([{1, 3}], 2), ([{n, 4} for n in range(5, 10)], 5)],
    ids=["out of time", "nothing", "no saving", "large costs that nearly tie"],
)
def test_the_first_answer_stands_with_its_proof_if_the_faint_costs_bring_none(
    script, answers, runs
):
    assert script(milp_of(1e9, 1e9, 1e9, 90, 10, *[1e9 + 10] * 5), {0, 3}, *answers) == (
        {0, 3},
        True,
    )
    assert len(script.asked) == runs


def test_faint_costs_are_left_where_there_is_no_proof(script):
    script(milp_of(1e9, 1e9, 1e9, 90, 10), ({0, 3}, False))
    assert len(script.asked) == 1


@pytest.mark.parametrize(
    "row, barred, whole, factors, limit",
    [
        (Row([0, 1], [2, -4], "=", 2), (), False, [0.5, -1], 0.5),
        (Row([0, 1], [2, 4], "<", 6), (), False, [0.5, 1], 1.5 + 1e-5),
        (Row([0, 1], [2, 4], "<", 6, 1), (), False, [0.5, 1], 2),
        (Row([0, 1], [2, 4], "<", 5), {1}, False, [1, 0], 2),
        (Row([0, 1], [2, 4], "<", 5.5), {0, 1}, False, [0, 0], 5),
        (Row([0, 1], [2, 4], "<", 5.5, 0.5), (), True, [2, 4], 6),
        (Row([0, 1], [2, 100], "<", 200.5), (), True, [2, 100], 200),
        (Row([0, 1], [101, 101], "<", 203), (), True, [1, 1], 2),
        (Row([0, 1], [0.5, 4], "<", 8), (), True, [0.125, 1], 2 + 1e-5),
        (Row([0, 1], [3, 4], "<", 8), (), True, [3, 4], 8),
        (Row([0, 1], [0.1, 0.1], "<", 0.3), (), False, [1, 1], 3),
    ],
)
def test_a_row_is_scaled_to_1_and_its_limit_is_whole_or_clear_of_the_tolerance(
    row, barred, whole, factors, limit
):
    assert solver_process._scaled(row, barred, whole) == (factors, pytest.approx(limit, abs=1e-12))


def test_a_variable_that_breaks_a_row_by_itself_is_fixed_at_0():
    """Even with the help of all that have a negative factor."""
    rows = [Row([0, 1, 2, 3], [7, 7.5, -0.5, 0.5], "<", 5.5, 1), Row([2, 3], [9, 9], "=", 1)]
    model = solver_process._model(milp_of(1, 1, 1, 1, 1, rows=rows, barred=frozenset({4})), "cbc")
    assert [variable.ub for variable in model.vars] == [1, 0, 1, 1, 0] and not model.verbose


@pytest.fixture
def ending(monkeypatch):
    """Solve within 60 s, by a solver that takes `setup` seconds to load and ends as told."""

    def solve(status, spent=1, name="cbc", setup=1):
        def optimize(max_seconds):
            model.seconds = max_seconds
            return status

        values = [SimpleNamespace(idx=n, x=x) for n, x in enumerate([None, 1e-6, 1 - 1e-6])]
        solve.model = model = SimpleNamespace(optimize=optimize, vars=values)
        monkeypatch.setattr(solver_process, "_model", lambda *_: model)
        monkeypatch.setattr(solver_process, "monotonic", iter([7, 7 + setup, 7 + spent]).__next__)
        return solver_process.solve(Milp(), name, 60)

    return solve


@pytest.mark.parametrize(
    "status, spent, wanted",
    [
        (Status.OPTIMAL, 61, ({2}, True)),
        (Status.FEASIBLE, 1, ({2}, False)),
        (Status.INFEASIBLE, 59, (None, True)),
        (Status.INFEASIBLE, 60, (None, False)),
        (Status.NO_SOLUTION_FOUND, 29.5, (None, False)),
    ],
)
def test_only_an_optimum_or_infeasibility_in_good_time_is_a_proof(ending, status, spent, wanted):
    assert ending(status, spent) == wanted


@pytest.mark.parametrize("status, spent", [(Status.NO_SOLUTION_FOUND, 29), (Status.ERROR, 59)])
def test_giving_up_with_half_the_time_left_is_a_fault(ending, status, spent):
    with pytest.raises(Fault, match="gave up"):
        ending(status, spent)


@pytest.mark.parametrize(
    "name, threads, setup, seconds", [("cbc", 0, 2, 58), ("highs", 1, 70, 0.01)]
)
def test_a_solver_gets_one_thread_no_gap_and_the_time_that_is_left(
    ending, name, threads, setup, seconds
):
    ending(Status.OPTIMAL, name=name, setup=setup)
    model = ending.model
    assert (model.threads, model.seconds) == (threads, seconds)
    assert model.max_mip_gap < 1e-12 and model.max_mip_gap_abs < 1e-7
    assert getattr(model, "preprocess", None) == (0 if name == "cbc" else None)


@pytest.fixture
def asked(monkeypatch):
    """The questions to a child that never finds anything."""
    asked = []

    class Child:
        usable = True

        def __init__(self):
            self.loaded = set()

        def ask(self, patience, milp, name, seconds):
            asked.append((milp.names, patience - seconds, round(seconds)))
            return Solution(None, False)

    monkeypatch.setattr(solver_client, "_Process", Child)
    monkeypatch.setattr(solver_client, "_local", SimpleNamespace())
    return asked


def test_a_solver_is_loaded_once_and_gets_a_second_of_grace(asked):
    for seconds in (500, inf):
        with pytest.raises(Undecided):
            solver_client.run(milp_of(1), "cbc", Deadline(seconds))
    assert [question[0] for question in asked] == [["x"], ["x0"], ["x0"]]
    assert [question[1] for question in asked[1:]] == pytest.approx([1, 1]) and asked[2][2] == 1e6


def test_a_model_without_variables_or_with_a_contradiction_needs_no_solver(asked):
    assert solver_client.run(Milp(), "cbc", Looks(0)) == (frozenset(), True)
    assert solver_client.run(milp_of(1, contradictory=True), "cbc", Looks(0)) == (None, True)
    assert not asked


def test_a_solver_that_does_not_start_is_a_fault(asked, monkeypatch):
    monkeypatch.setattr(solver_client._Process, "ask", lambda *_: Looks(0).left())
    with pytest.raises(Fault, match="did not start"):
        solver_client.run(milp_of(1), "cbc", Deadline())


def test_the_child_reports_its_errors_and_its_death_and_is_deaf_to_ctrl_c():
    process = solver_client._Process()
    with pytest.raises(Fault, match="the solver failed: KeyError") as caught:
        process.ask(60, milp_of(1), "no such solver", 60)
    assert caught.value.code == Exit.SOLVER and process.usable
    assert os.getsid(process._child.pid) != os.getsid(0)
    process.owner += 1  # As in a fork, which must leave its parent's child alone.
    process.stop()
    assert not process.usable and process._child.poll() is None
    process.owner -= 1
    process.stop()
    assert process._child.returncode is not None
    with pytest.raises(Fault, match="crashed"):
        process.ask(60, milp_of(1), "cbc", 60)


def test_the_child_ends_with_its_parents_pipe():
    command = [sys.executable, "-P", "-m", "tscli.embed.solver_process"]
    assert subprocess.run(command, input=b"", timeout=60).returncode == 0
