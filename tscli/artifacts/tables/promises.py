"""A slice's level of protection and its activity, as people write them."""

import re

from tscli.artifacts.tables.names import fold, is_blank, spellings, whole
from tscli.artifacts.tables.quantities import quantity
from tscli.faults import Fault

UNPROTECTED = "none"
UNSTATED = "yes"
"""Protection is asked for, at no particular level."""

_LEVELS = spellings(
    none="no n false 0 off un not best_effort 1+0",
    yes="y true 1 x on dedicated 1+1",
    link="links edge span fibre fiber cable srlg risk duct",
    node="nodes vertex router site link_and_node node_and_link link+node node+link",
    operator="operators provider carrier",
)
_FILLERS = re.compile(r"protect(ion|ed)?|disjoint(ness)?|divers(e|ity)|level")


def protection(value: object) -> str:
    """`link`, `node` or `operator` for the likes of `Node-disjoint`; else one of the two above."""
    word = UNPROTECTED if is_blank(value) else fold(whole(str(value)))
    if word and (level := _LEVELS.get(_FILLERS.sub("", word) or UNSTATED)):
        return level
    raise Fault(
        f"unknown level of protection {str(value)[:60]!r}", "give link, node, operator or none"
    )


def activity(value: object, unit: str = "", mark: str = ".") -> float:
    """The share in `0.4` or `40%`."""
    share = quantity(value, "activity", unit, mark)
    if not 0 < share <= 1:
        remedy = "give a share above 0 and up to 1, such as 0.4 or 40%"
        remedy += ", or --unit activity=%" * (share > 1)
        raise Fault(f"activity cannot be {share:g}", remedy)
    return share
