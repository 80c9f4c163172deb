"""Matplotlib as every plot here uses it: no display, no shared state, and repeatable bytes."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

from closedtest.model.errors import InputError, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # "$" in a name is a dollar sign
    "svg.fonttype": "none",  # text stays text, and the file stays small
    "svg.hashsalt": "closedtest",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "figure.titlesize": 10,
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.07,
    "savefig.dpi": 100,
}
_METADATA = {"svg": {"Date": None, "Creator": None}, "png": {"Software": None}}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00")
_MARKERS = "os^Dv<>pP*X"
_DASHES = (":", "-", "--", "-.")


@contextmanager
def _settings() -> Iterator[None]:
    from matplotlib import style

    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # An SVG's reader supplies the font, and a PNG shows a box in the character's place.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


@contextmanager
def canvas(width: float, height: float) -> Iterator["Figure"]:
    """A figure of this size in inches. Draw on it inside the block, where the settings hold.

    As mathtext is off, a logarithmic axis needs a plain formatter for its ticks.
    """
    from matplotlib.figure import Figure

    with _settings():
        yield Figure(figsize=(width, height), layout="constrained")


def series_style(k: int) -> dict[str, Any]:
    """The look of the k-th line. Markers and dashes tell lines apart without colour."""
    return {
        "color": _COLOURS[k % len(_COLOURS)],
        "marker": _MARKERS[k % len(_MARKERS)],
        "linestyle": _DASHES[k % len(_DASHES)],
        "markerfacecolor": "none",
    }


def label(text: str, width: int = 30) -> str:
    """Users' text for a plot: short, and free of the control characters that XML forbids."""
    text = printable(text)
    return text if len(text) <= width else text[: width - 3] + "..."


def image_format(path: Path) -> str:
    """The format that the name asks for: svg or png."""
    ending = path.suffix.lower().removeprefix(".")
    if ending not in _METADATA:
        raise InputError(f"{path}: a plot's name must end in .svg or .png.")
    return ending


def image(figure: "Figure", kind: str, *, dpi: int | None = None) -> bytes:
    """The whole file, ready for `atomic_output`."""
    stream = io.BytesIO()
    with _settings():
        figure.savefig(stream, format=kind, dpi=dpi, metadata=_METADATA[kind])
    return stream.getvalue()


def inline_svg(figure: "Figure", name: str = "figure") -> str:
    """The <svg> element alone, for an HTML page: no namespaces, and ids that start with `name`."""
    root = ElementTree.fromstring(image(figure, "svg"))
    for metadata in root.findall("{*}metadata"):
        root.remove(metadata)
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        attributes = ((key.rpartition("}")[2], value) for key, value in element.items())
        element.attrib = {key: _renamed(key, value, name) for key, value in attributes}
    root.attrib |= {"id": name, "role": "img"}
    return ElementTree.tostring(root, encoding="unicode")


def _renamed(attribute: str, value: str, prefix: str) -> str:
    if attribute == "id":
        return f"{prefix}-{value}"
    if attribute == "href":
        return f"#{prefix}-{value[1:]}"
    return value.replace("url(#", f"url(#{prefix}-")
