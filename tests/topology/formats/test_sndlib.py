"""Whatever could change a number in one of SNDlib's files is used or named."""

import pytest

from tests.importing import arcs, imported
from tscli.topology.traffic import read_requests
from tscli.workload.demand_options import RequestsImport

NATIVE = """?SNDlib native format; type: network; version: 1.0
META (
  unit = MBYTEPERSEC
)
NODES (
  A ( 0 0 ) () ()
  B ( 0 9 )
  C ( 9 9 )
)
LINKS (
  AB ( A B ) 10 0 2 70 ( 40 0 )
  BC ( B C ) 0 0 0 0 ( 5 0 20 0 )
)
DEMANDS (
  D1 ( A B ) 0.1 3 2
  D2 ( B C ) 1 5 UNLIMITED
)
ADMISSIBLE_PATHS (
  D1 ( P1 ( AB ) )
  D2 (
  )
)
"""
XML = """<network><meta><unit>MBYTEPERSEC</unit></meta><networkStructure>
<nodes><node id="A"/><node id="B"/><node id="C"/></nodes><links>
<link id="AB"><source>A</source><target>B</target>
<preInstalledModule><capacity>10</capacity><cost>0.0</cost></preInstalledModule>
<routingCost>2</routingCost><setupCost>70</setupCost>
<additionalModules><addModule><capacity>40</capacity></addModule></additionalModules></link>
<link id="BC"><source>B</source><target>C</target><additionalModules>
<addModule><capacity>5</capacity></addModule><addModule><capacity>20</capacity></addModule>
</additionalModules></link></links></networkStructure><demands>
<demand id="D1"><source>A</source><target>B</target><routingUnit>0.1</routingUnit>
<demandValue>3</demandValue><maxPathLength>2</maxPathLength><admissiblePaths>
<admissiblePath id="P1"><linkId>AB</linkId></admissiblePath></admissiblePaths></demand>
<demand id="D2"><source>B</source><target>C</target><demandValue>5</demandValue></demand>
</demands></network>"""


@pytest.mark.parametrize("text", [NATIVE, XML])
def test_both_forms_say_the_same(write, caplog, text):
    """The unit and the routing unit are used; paths, hops, modules and other costs are named."""
    network = imported(path := write("net", text), direction="one-way")
    assert arcs(network, "capacity") == [("A", "B", 80), ("B", "C", 160)]
    requests = read_requests(path, network, RequestsImport())
    assert [request["services"][0]["bandwidth"] for _, request in requests] == [2.4, 40]
    for words in [
        "gave 1 link with nothing installed the largest module",
        "gave 1 link what is installed, and none of the modules",
        "dropped the costs of setup and of modules of 1 link",
        "gave 1 link with a routing cost of 0 the default cost",
        "dropped the limit on the number of hops of 1 demand",
        "dropped the admissible paths of 1 demand",
        "multiplied the value of 1 demand by the routing unit",
    ]:
        assert words in caplog.text


def test_an_unknown_section_is_named(write, caplog):
    """Other programs add their own."""
    imported(write("net", NATIVE + "FAILURES (\n  AB\n)\n"))
    assert "skipped 1 unknown section: FAILURES" in caplog.text
