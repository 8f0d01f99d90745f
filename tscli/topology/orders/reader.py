"""Read an order: a slice service is a request, and each connection in it a service."""

from tscli.artifacts.tables.headings import Overrides
from tscli.artifacts.tables.names import Known, counted
from tscli.artifacts.tables.table import tell
from tscli.faults import Exit, Fault
from tscli.model.types import Record
from tscli.topology.formats import yang
from tscli.topology.formats.yang import Tree
from tscli.topology.orders.charges import charge
from tscli.topology.orders.connections import Connection, Slice
from tscli.topology.orders.policies import Policies
from tscli.topology.orders.remarks import Remarks
from tscli.topology.orders.sdps import Locator, is_disabled
from tscli.workload.demand_options import RequestsImport
from tscli.workload.demands import Demand, define_vnfs, requests_of

_FORMER_NAMES = {
    "slice-service": "network-slice",
    "id": "service-id connection-group-id cc-id ac-id ns-id ep-id ns-connection-group-id "
    "ns-connection-id",
    "description": "service-description sdp-description ac-description template-description "
    "policy-description ns-description ep-description",
    "service-tags": "ns-tags",
    "test-only": "compute-only",
    "sdps": "ns-endpoints",
    "sdp": "ns-endpoint",
    "sdp-ip-address": "sdp-ip ep-ip",
    "service-match-criteria": "ns-match-criteria",
    "match-criterion": "ns-match-criterion",
    "target-connection-group-id": "target-ns-connection-group-id",
    "attachment-circuits": "ep-network-access-points",
    "attachment-circuit": "ep-network-access-point",
    "ac-node-id": "network-access-node-id",
    "ac-tp-id": "network-access-tp-id",
    "ac-ipv4-address": "ac-ip-address network-access-tp-ip-address",
    "connection-groups": "ns-connection-groups",
    "connection-group": "ns-connection-group",
    "connectivity-type": "ns-connectivity-type",
    "connectivity-construct": "ns-connection",
    "p2mp-sender-sdp": "src-nse",
    "p2mp-receiver-sdp": "dest-nse",
    "slo-sle-templates": "ns-slo-sle-templates",
    "slo-sle-template": "ns-slo-sle-template",
    "service-slo-sle-policy": "slo-sle-policy",
    "metric-bounds": "ns-metric-bounds",
    "metric-bound": "ns-metric-bound",
}
_RENAMED = {old: new for new, names in _FORMER_NAMES.items() for old in names.split()}
_DESCRIPTIVE = {
    "id", "description", "service-tags", "index", "match-type", "value", "values", "node-id",
    "target-connectivity-construct-id", "sdp-ip-address", "tp-ref", "peer-sap-id", "ce-mode",
    "geo-location", "location", "protocol", "protocols", "opaque", "status",
}  # fmt: skip
"""Members that ask for nothing of a route, as do those of circuits and of monitoring."""


def read_orders(
    text: str, name: str, network: list[Record], nodes: Known, settings: RequestsImport
) -> list[tuple[str, Record]]:
    """The requests, each with its place."""
    tops, remarks = yang.containers(text, name, _RENAMED), Remarks()
    overrides = Overrides(settings, {"bandwidth": "bandwidth", "maxdelay": "max_delay"})
    overrides.check_used((), name)
    templates = [t for top in tops for t in top.within("slo-sle-templates", "slo-sle-template")]
    policies = Policies(templates, overrides.units, remarks, may_lack=bool(settings.bandwidth))
    slices = [Slice(id, tree, policies, remarks) for id, tree in _slices(tops, name).items()]
    tell(name, f"reading an IETF order for {counted(len(slices), 'slice')}")
    locator = Locator(nodes, settings.sdp, remarks)
    for slice in slices:
        for sdp in slice.sdps.values():
            locator.note(sdp, slice.id)
    locator.check_given(name)
    heads, demands = {}, []
    for slice in slices:
        if is_disabled(slice.tree):
            remarks.add("left out what is admin-down", f"slice {slice.id}")
        elif connections := slice.connections():
            charge(connections, slice.id, settings.bandwidth, remarks)
            ends = dict.fromkeys(sdp for c in connections for sdp in (c.sender, c.receiver))
            at = {sdp.id: locator.node(sdp, slice.id) for sdp in ends}
            demands += [_demand(each, slice.id, at, remarks) for each in connections]
            heads[slice.id] = slice.tree.place(), _fields(slice, remarks)
        else:
            remarks.add("left out for having no connection", f"slice {slice.id}")
    for key in (key for top in tops if "sdps" not in top for key, _ in top.unread(deep=False)):
        remarks.add("left out what stands beside the slices", key)
    remarks.say(name)
    if not heads:
        raise Fault("no slice is left to place", "switch one on", Exit.EMPTY, name)
    define_vnfs([settings.chain or ""], network, name)
    return requests_of(demands, network, settings, name, heads)


def _slices(tops: list[Tree], name: str) -> dict[str, Tree]:
    entries = [entry for top in tops for entry in top.entries("slice-service")]
    entries += [top for top in tops if "sdps" in top]
    if not entries and any(key in top for top in tops for key in yang.NETWORKS):
        cause = "this is a network, not an order for slices"
        raise Fault(cause, "`topo import` reads it", Exit.SYNTAX, name)
    if not entries:
        remedy = "give an object with 'network-slice-services', and in that a list 'slice-service'"
        raise Fault("it holds no slice service", remedy, Exit.EMPTY, name)
    return yang.keyed(entries, "id")


def _demand(connection: Connection, slice: str, at: dict[str, str], remarks: Remarks) -> Demand:
    sender, receiver = connection.sender.id, connection.receiver.id
    parts = connection.group, connection.construct, f"{sender}>{receiver}"
    values: Record = {"id": slice, "service": "/".join(filter(None, parts))}
    values |= {"source": at[sender], "target": at[receiver], "bandwidth": connection.bandwidth}
    if connection.delays:
        values["max_delay"] = min(connection.delays)
    unkept = {name: o.stated for name, o in connection.policy.items() if o.amount is None}
    remarks.unkept |= dict.fromkeys(unkept)
    return Demand(connection.place, values, {}, {"not_kept": unkept} if unkept else {})


def _fields(slice: Slice, remarks: Remarks) -> Record:
    """A request's own fields. Its meta has the whole slice service, as the order has it."""
    tree = slice.tree
    fields: Record = {"slice_type": name} if (name := tree.text("slo-sle-template")) else {}
    if tree.raw("test-only") not in (None, False):
        fields["holding"] = 0
        remarks.add("a test-only slice is decided, and holds nothing", slice.id)
    for name, _ in tree.unread():
        of_circuit = name.startswith(("ac-", "network-access-")) and "qos" not in name
        if not (name in _DESCRIPTIVE or of_circuit or name.endswith("-monitoring")):
            remarks.unused[name] = None
    return fields | {"meta": {"order": tree.value}}
