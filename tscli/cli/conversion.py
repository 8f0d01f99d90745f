"""Convert the plain values on a command line without pydantic.

Typer loads pydantic to convert any value, even a default, and that takes about as long as loading
NumPy. So only what is unusual or wrong is left to Typer, which also words the error.
"""

import re
from pathlib import Path
from typing import Any, get_args

import typer.core
from typer._coercion import build_runtime_param

_PLAIN = {int: r"[0-9]{1,15}", float: r"[0-9]{1,15}(\.[0-9]{1,15})?", str: r"[ -~]*", Path: r".*"}


class Converter:
    """Stands in for what Typer builds to convert the values of one parameter."""

    def __init__(self, descriptor: Any) -> None:
        self._descriptor = descriptor

    def coerce(self, value: Any, param: Any, ctx: Any) -> Any:
        if value is None or value in (self._descriptor.choices or ()):
            return value
        kind, is_list = self._descriptor.annotation, self._descriptor.is_list
        kind, items = (get_args(kind)[0], value) if is_list else (kind, [value])
        is_checked = kind is Path and self._descriptor.parameter_info.readable
        if kind in _PLAIN and not is_checked and all(_is_plain(item, kind) for item in items):
            return list(map(kind, items)) if is_list else kind(value)
        return build_runtime_param(self._descriptor).coerce(value, param=param, ctx=ctx)


def install() -> None:
    typer.core.build_runtime_param = Converter  # type: ignore[assignment]


def _is_plain(item: object, kind: type) -> bool:
    """Whether `item` is a default, or text that Python and pydantic surely read alike."""
    return not isinstance(item, str) or bool(re.fullmatch(_PLAIN[kind], item))
