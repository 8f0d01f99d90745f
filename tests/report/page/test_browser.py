"""The page in headless Chromium. Any console message, or request for another file, fails a test."""

import os
import re

import pytest
from playwright.sync_api import expect

import tscli
from tests.report.page.pages import CHROMIUM, chromium, written
from tests.report.traces import (
    accepted,
    blocking,
    disrupted,
    network,
    protected_diamond,
    request,
    saved,
)
from tests.simulation.links import ask, outage
from tests.support import ROOT, shell

PLACES = {"s": ("Lisbon", -9.1, 38.7), "h": ("Madrid", -3.7, 40.4), "t": ("Paris", 2.4, 48.9)}
PLACES["d"] = ("Seville", -6.0, 37.4)

NAME = '</script><!--<b>x</b><br>"\'&amp;<a href="#">%{x}</a>$y$<img src=z onerror=alert(1)>'


@pytest.fixture(scope="module")
def tab():
    """One for all tests, since each new window takes seconds to open."""
    if not CHROMIUM:
        stop = pytest.fail if os.environ.get("TSCLI_NEEDS_BROWSER") else pytest.skip
        stop("there is no chromium on the PATH")
    with chromium() as browser:
        page, seen = browser.new_page(offline=True), []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda problem: seen.append(problem))
        page.on("request", lambda asked: seen.append(asked.url))
        yield page, seen


@pytest.fixture
def visit(tab, tmp_path):
    page, seen = tab
    seen.clear()
    page.set_viewport_size({"width": 1100, "height": 900})

    def open_report(arguments):
        page.goto(written(tmp_path, arguments).as_uri())
        return page

    yield open_report
    page.goto("about:blank")
    assert seen == [(tmp_path / "page.html").as_uri()]


def on_the_map(records):
    for record in records:
        if record["type"] == "node" and record["id"] in PLACES:
            record |= zip(("label", "longitude", "latitude"), PLACES[record["id"]], strict=True)
    return records


def drawn(page, name):
    """The nodes, by number, under the points of the map's layers of one name."""
    script = """name => $("map").data.filter(trace => trace.name === name).flatMap(trace => trace.x
        .map((x, n) => [x, trace.y[n]].join()).filter(point => point !== ",")
        .map(point => state.scene.views[state.view].nodes.map(String).indexOf(point)))"""
    return page.evaluate(script, name)


def point_at(page, plot, name=None, number=0):
    """Move the mouse to a point of a trace, and return the label that appears."""
    script = """(div, [name, n]) => {
        const trace = div.data.find(each => name === null || each.name === name);
        const { xaxis: x, yaxis: y } = div._fullLayout;
        return { x: x._offset + x.d2p(trace.x[n]), y: y._offset + y.d2p(trace.y[n]) };
    }"""
    page.mouse.move(0, 0)
    target = page.locator(plot).first
    target.hover(position=target.evaluate(script, [name, number]))
    return page.locator("#tip:visible")


def slide_to(page, share):
    width = page.locator("#time").bounding_box()["width"]
    page.click("#time", position={"x": 8 + share * (width - 16), "y": 6})


def span(page):
    low, high = page.evaluate('$("map").layout.xaxis.range')
    return high - low


def test_a_trace_with_outages(visit, tmp_path):
    """Hover, zoom, time, slices and additions, on a trace that is worked out on paper."""
    records = on_the_map(disrupted())
    added = {"link": "l2", "resource": "bandwidth", "operator": "b", "before": 15}
    records.insert(1, {"type": "addition", **added, "amount": 5, "cost": 35})
    page = visit(saved(tmp_path, records)[0])
    details, now = page.locator("#details"), page.locator("#now")

    assert page.locator("#map .js-fill").first.bounding_box()["width"] > 300  # The land.
    expect(point_at(page, "#map", "node targets", 1)).to_contain_text("Madrid h, of b runs fw")
    expect(details).to_contain_text("+5Madrid → Parisb, 15 before, costs 35")
    assert drawn(page, "added capacity") == [1, 2]
    page.click("#added")
    assert drawn(page, "added capacity") == []

    whole = span(page)
    page.click("#zoom-in")
    assert span(page) == pytest.approx(0.6 * whole)
    slide_to(page, 0.1)
    expect(details).to_contain_text("40%Lisbon → Madrid")
    assert span(page) == pytest.approx(0.6 * whole) and drawn(page, "down") == []
    page.click("#fit")
    assert span(page) == pytest.approx(whole)
    slide_to(page, 0.25)
    expect(now).to_contain_text("1 outage")
    expect(details).to_contain_text("DownLisbon → Madrid")
    expect(point_at(page, "#map", "down")).to_contain_text("(down) l1, of a, 1 ms 0% used now")
    slide_to(page, 0.8)
    assert drawn(page, "down") == [1]
    page.click("#play")
    expect(now).to_contain_text("Time 8.")
    page.click("#whole")
    expect(now).to_contain_text("whole run")

    page.click("#slice option:has-text('r1')")
    expect(details).to_contain_text("It passes fw on Madrid")
    expect(details).to_contain_text("Dropped at 6, after an outage of Madrid")
    expect(page.locator("#map")).to_contain_text("Madrid: fw")
    assert (drawn(page, "route"), drawn(page, "other routes")) == ([0, 1, 2], [0, 3, 1, 2])
    page.click("text=Moved at 2, after an outage of Lisbon > Madrid")
    assert (drawn(page, "route"), drawn(page, "other routes")) == ([0, 3, 1, 2], [0, 1, 2])

    page.select_option("#outcome", "blocked")
    page.click("#slice option")
    expect(details).to_contain_text("Blocked: the links had too little room")
    expect(details).to_contain_text("--request r4")
    assert drawn(page, "route") == [] and drawn(page, "too full")


def test_graphs_trust_and_several_traces(visit, tmp_path):
    """The second trace has a graph slice, the third no requests, and the window is narrow."""
    mobile = ROOT / "examples" / "mobile"
    change = {"type": "trust_change", "id": "c", "time": 5, "trust": "all", "remove": [["a", "b"]]}
    saved(tmp_path, [*network(), request("r", 1, accepted(), arrival=0, holding=1), change])
    shell(f"tscli embed beam {mobile}/net.jsonl {mobile}/slices.jsonl -o graph.jsonl", cwd=tmp_path)
    page = visit(f"0.jsonl graph.jsonl {mobile}/net.jsonl")
    details = page.locator("#details")

    page.select_option("#trust", label="all")
    expect(details.locator(".row")).to_have_text(["2ab"])
    slide_to(page, 1)
    expect(details.locator(".row")).to_have_text(["1a", "1b"])
    details.locator(".row").last.click()
    expect(page.locator("#legend .key")).to_have_text(["host", "b"])

    page.select_option("#trace", index=1)
    page.fill("#search", "TOWN")
    page.press("#search", "Enter")
    expect(details).to_contain_text("du on hub, cu on exchange")
    expect(page.locator("#map")).to_contain_text("hub: du")

    page.select_option("#trace", index=2)
    expect(page.locator("#clock")).to_be_hidden()
    expect(page.locator("#finder")).to_be_hidden()
    expect(page.locator("#legend")).to_contain_text("mobile")
    page.set_viewport_size({"width": 380, "height": 700})
    expect(page.locator("#map .main-svg").first).to_have_attribute("width", re.compile("^3"))
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_a_sweep(visit):
    """Each series is a curve with intervals, and the tables are still there."""
    page = visit(ROOT / "tests" / "released" / "e5ceeb5" / "sweep")
    expect(page.locator(".curve .errorbar")).to_have_count(4)
    expect(point_at(page, ".curve", number=1)).to_contain_text("static arrival rate 3 blocking:")
    expect(page.locator("#tip")).to_contain_text("95% interval")
    page.click("#curve-legend button:has-text('static')")
    expect(page.locator(".curve .errorbar")).to_have_count(2)
    page.click("#logarithmic")
    page.select_option("#figure", label="mean cost")
    expect(page.locator(".curve .ytitle")).to_have_text("mean cost")
    page.click("summary:text-is('Revenue')")
    expect(page.locator("th:text-is('acceptance')")).to_be_visible()


def test_names_stay_text(visit, tmp_path):
    """Every name is markup, for the browser and for the plotting library."""
    short = "<b>x</b>&amp;<br>$y$"

    def renamed(value):
        if isinstance(value, dict):
            return {renamed(k): renamed(v) for k, v in value.items()}
        if isinstance(value, list):
            return [*map(renamed, value)]
        names = {"b": short + "b", "h": short, "fw": "<i>f</i>", "cpu": "<sub>c</sub>"}
        long = value in ("A", "r9", "l1", "all", "link_capacity", "g")
        return NAME + value if long else names.get(value, value)

    streams = [blocking(2, NAME), blocking(4, short)]
    streams[0][0]["stages"].append({"stage": NAME, "options": {NAME: NAME}})
    page = visit(" ".join(map(str, saved(tmp_path, *map(renamed, streams)))))

    expect(page.locator("#findings")).to_contain_text(NAME)
    expect(page.locator(".curve .xtick").last).to_have_text(short)
    expect(point_at(page, ".curve")).to_contain_text("</script><!--<b>x</b>")
    page.select_option("#figure", index=3)
    expect(page.locator(".curve .ytitle")).to_have_text(f"blocking of type {NAME}A")
    expect(page.locator("#map")).to_contain_text(short)
    expect(point_at(page, "#map", "link targets", 2)).to_contain_text(NAME + "l1")
    page.select_option("#trust", index=1)
    expect(page.locator("#details h3")).to_contain_text(NAME + "all")
    page.locator("#slice option").first.click()
    expect(page.locator("#details")).to_contain_text(f"Blocked: {NAME}link_capacity")
    page.locator("#slice option").last.click()
    expect(page.locator("#map")).to_contain_text(f"{short}: <i>f</i>")
    assert page.locator("body :is(img, i, sub, svg a, b:text-is('x'))").count() == 0
    assert page.locator("script").count() == 3


def test_a_slice_with_a_backup(visit, tmp_path):
    """It works over m, with a backup over n. It switches at 2, and has no backup from then on."""
    records = [*protected_diamond(), outage("sm", time=2), ask("z", arrival=5)]
    page = visit(saved(tmp_path, tscli.simulate(records))[0])
    expect(page.locator("body")).to_contain_text("A backup took over in 1 of 1 hit")
    page.select_option("#slice", index=0)
    assert (drawn(page, "route"), drawn(page, "backup")) == ([0, 1, 3], [0, 2, 3])
    expect(page.locator("#legend")).to_contain_text("backup")
    expect(page.locator("#details")).to_contain_text("Backup of g")
    page.get_by_text("Switched to its backup at 2").click()
    assert (drawn(page, "route"), drawn(page, "backup")) == ([0, 2, 3], [])
