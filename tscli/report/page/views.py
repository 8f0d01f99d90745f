"""Where the page puts the nodes: on a map with coastlines, and in a disc for each operator.

`assets/outline.json.gz` is made from Natural Earth 4.1.0 (countries, 1:50 million), which is in
the public domain. It lacks Antarctica, and is simplified to about a kilometre. It has lists of
`land`, `water` and `borders`. Each line in them is a longitude and a latitude in hundredths of a
degree, and then the steps from each point to the next.
"""

import gzip
from importlib.resources import files

import numpy as np
import orjson

from tscli.artifacts.stream import Stream
from tscli.model.types import Floats, Record
from tscli.report.drawings.layout import lay_out, on_globe

DETAIL = 1500
"""Coastlines are rounded to this part of the network's extent."""


def views(stream: Stream) -> Record:
    """The first view is the one to open with."""
    found: Record = {}
    if (degrees := on_globe(stream)) is not None:
        places = _mercator(degrees)
        records = (record for record in stream.network_records if record["type"] == "node")
        guessed = [number for number, node in enumerate(records) if "longitude" not in node]
        found["map"] = {"nodes": np.round(places, 5).tolist(), "guessed": guessed}
        found["map"] |= _outline(places)
    centres, places = lay_out(stream)
    discs = centres if len(centres) > 1 else centres[:0]
    found["layout"] = {"nodes": np.round(places, 4).tolist(), "discs": np.round(discs, 4).tolist()}
    return found


def _mercator(degrees: Floats) -> Floats:
    latitudes = np.radians(np.clip(degrees[:, 1], -84, 84))
    return np.stack([degrees[:, 0], np.degrees(np.arcsinh(np.tan(latitudes)))], axis=1)


def _outline(places: Floats) -> Record:
    """The lines around `places`, as x and y with a gap after each line."""
    low, high = places.min(axis=0), places.max(axis=0)
    extent = max((high - low).max(), 6)
    low, high = low - 1.5 * extent, high + 1.5 * extent
    world = gzip.decompress((files(__package__) / "assets" / "outline.json.gz").read_bytes())
    found = {}
    for kind, lines in orjson.loads(world).items():
        parts = [np.empty((0, 2))]
        for steps in lines:
            line = _mercator(np.reshape(steps, (-1, 2)).cumsum(axis=0) / 100)
            for turn in (-360, 0, 360):
                if len(part := _simplified(np.add(line, [turn, 0]), low, high, extent / DETAIL)):
                    parts += [part, np.full((1, 2), np.nan)]
        found[kind] = np.round(np.concatenate(parts), 3).T.tolist()
    return found


def _simplified(line: Floats, low: Floats, high: Floats, step: float) -> Floats:
    """What lies outside the box is pressed onto its edge, so that a ring stays closed."""
    line = np.clip(line, low, high)
    size = np.ptp(line, axis=0)
    if not size.all() or size.max() < 3 * step:
        return line[:0]
    # The margin is seldom seen, and can be coarser.
    is_far = (np.abs(line - (low + high) / 2) > (high - low) / 4).any(axis=1)
    cells = np.floor(line / np.where(is_far, 8 * step, step)[:, None])
    kept = np.concatenate([[True], (cells[1:] != cells[:-1]).any(axis=1)])
    kept[-1] = True
    return line[kept]
