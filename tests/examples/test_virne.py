"""Virne's benchmark, with small networks of our own in place of its files."""

import shutil

import networkx as nx

import tscli
from tests.support import ROOT, shell


def test_one_command_prints_the_table(tmp_path):
    folder, files = tmp_path / "virne", tmp_path / "their files"
    shutil.copytree(ROOT / "examples" / "virne", folder, ignore=shutil.ignore_patterns("out"))
    files.mkdir()
    mesh = nx.circulant_graph(14, [1, 2, 5])
    for name, amount in (("cpu", 70), ("gpu", 1), ("ram", 1)):
        nx.set_node_attributes(mesh, amount, name)
    nx.set_edge_attributes(mesh, 90, "bw")
    graphs = {"Waxman100": mesh, "Geant": nx.petersen_graph(), "Brain": nx.wheel_graph(12)}
    for name, graph in graphs.items():
        nx.write_gml(graph, files / f"{name}.gml")

    assert b"give VIRNE=folder" in shell("make", cwd=folder, code=2).stderr
    done = shell(f"make -s VIRNE='{files}' INSTANCES=2 COUNT=15 SWEEP='-j 1'", cwd=folder)
    header, *rows = (line.split() for line in done.stdout.decode().splitlines())
    assert header == ["network", "method", "acceptance", "R2C"]
    assert [row[:2] for row in rows] == [[n, method] for n in graphs for method in ("beam", "grc")]
    assert all(0 < float(row[2].rstrip("%")) <= 100 and 0 < float(row[3]) <= 1 for row in rows)

    for name, nodes, links in (("Waxman100", {70}, {90}), ("Geant", *[{*range(50, 101)}] * 2)):
        for record in tscli.build(config=str(folder / "out" / f"{name}.toml")):
            if record["type"] == "link":
                assert record["undirected"] and record["capacity"] in links
            elif record["type"] == "node":
                assert [*record["capacity"]] == ["cpu"] and record["capacity"]["cpu"] in nodes
