"""The reason for a rejection, and the questions that are asked to find it."""

import pytest

from tests.paths.small import Looks, Small
from tscli.embed.exact import Exact
from tscli.embed.policy import Policy
from tscli.embed.reasons import infeasible, passed_over

SMALL = Small({"ab": 1}, {"b": (2, 1)}, capacity=2)


@pytest.mark.parametrize(
    "service, load, reason, fits_empty, questions",
    [
        (("ab", 2), {0: 1}, "link_capacity", True, 1),
        (("ab", 3), {}, "link_capacity", False, 1),
        (("afb", 2), {1: 1}, "node_capacity", True, 2),
        (("afb", 2), {0: 1, 1: 1}, "node_capacity", True, 2),
        (("bfb", 3), {}, "node_capacity", False, 2),
        (("ab", 1, 0.5), {}, "delay", False, 3),
        (("ba", 1), {0: 1}, "no_trusted_route", False, 4),
    ],
)
def test_one_kind_of_constraint_is_lifted_at_a_time(service, load, reason, fits_empty, questions):
    asked = []

    def fits(*question):
        asked.append(question)
        return Exact(Policy()).fits(*question)

    decision = infeasible(SMALL.request(service), SMALL.state.after(load), fits, Looks())
    assert (decision.reason, decision.fits_empty, len(asked)) == (reason, fits_empty, questions)


def test_a_rejection_stands_without_the_answers_for_which_there_is_no_time():
    question = SMALL.request("ba"), SMALL.state, Exact(Policy()).fits, Looks(0)
    for decision, reason in (
        (infeasible(*question), "undetermined"),
        (passed_over(*question, "declined"), "declined"),
    ):
        assert (decision.status, decision.reason, decision.fits_empty) == ("rejected", reason, None)
