"""What the analyses share that simulate one stream many times over."""

import zlib
from collections.abc import Callable, Iterable
from typing import Any

import orjson

from tscli.model.types import Record

Progress = Callable[[Iterable[Any], int], Iterable[Any]]


def pack(records: Iterable[Record]) -> bytes:
    return zlib.compress(orjson.dumps(list(records)))


def unpack(packed: bytes) -> list[Record]:
    return orjson.loads(zlib.decompress(packed))


def afresh(events: Iterable[Record], *, candidates: bool) -> list[Record]:
    """The requests, outages and trust changes, without what was decided about them."""
    kept = [
        {key: value for key, value in event.items() if key not in ("decision", "hit", "exposed")}
        for event in events
        if event["type"] in ("request", "outage", "trust_change")
    ]
    for event in kept:
        if event["type"] == "request" and not candidates:
            services = event["services"]
            event["services"] = [
                {k: v for k, v in s.items() if k != "candidates"} for s in services
            ]
    return kept
