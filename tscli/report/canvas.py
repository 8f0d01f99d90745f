"""Figures that look the same everywhere, and whose files have the same bytes every time."""

import io
import warnings
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from tscli.artifacts import writer
from tscli.faults import Exit, Fault, notice, one_line

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#8c6d31")
"""Mostly Okabe and Ito's, which colour-blind readers can tell apart."""

_UNDATED: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
}

_STYLE = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e4e4e4",
    "axes.axisbelow": True,
    "legend.frameon": False,
    "savefig.dpi": 200,
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    "svg.hashsalt": "tscli",
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
}


def style() -> AbstractContextManager[None]:
    """Our settings in place of the user's matplotlibrc, for making a figure and for saving it."""
    import matplotlib.style

    return matplotlib.style.context(["default", _STYLE])


def label(text: str, most: int = 60) -> str:
    """A user's name on one line, short enough to leave room for the picture."""
    text = one_line(text)
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-(most // 2) :]}"
    # Legends skip labels that start with an underscore.
    return " " + text if text.startswith("_") else text


def format_of(path: Path) -> str:
    """The picture format that a file's name asks for."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix not in _UNDATED:
        remedy = "end the name in .png, .svg or .pdf"
        raise Fault("cannot tell the picture's format", remedy, Exit.USAGE, str(path))
    return suffix


def picture(figure: "Figure", format: str) -> bytes:
    data = io.BytesIO()
    with style(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure.savefig(data, format=format, metadata=_UNDATED[format], bbox_inches="tight")
    if any("missing from font" in str(warning.message) for warning in caught):
        notice("the font lacks some characters in your names; they are drawn as boxes")
    return data.getvalue()


def save(figure: "Figure", path: Path) -> None:
    data = picture(figure, format_of(path))
    with writer.output(path) as file:
        file.write(data)
