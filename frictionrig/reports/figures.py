"""One look for every plot, and the two ways a plot leaves: inline SVG, or a file."""

import io
from pathlib import Path

from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibration.userfiles import derived_file

THEORY, BAND, INK = "#1f5fa8", "#dbe8f6", "#1c2430"
VERDICT_COLOURS = {
    "pass": "#17753a",
    "fail": "#c0261d",
    "inconclusive": "#a86400",
    "invalid": "#6b4c9a",
    None: "#66707c",
}
# A shape as well as a colour, so that a black-and-white print still tells them apart.
VERDICT_MARKERS = {"pass": "o", "fail": "X", "inconclusive": "D", "invalid": "s", None: "v"}


def new_figure(width_in: float = 8.0, height_in: float = 4.0) -> Figure:
    return Figure(figsize=(width_in, height_in), layout="constrained")


def dress(axes: Axes, x_label: str, y_label: str) -> None:
    axes.set_xlabel(plain(x_label))
    axes.set_ylabel(plain(y_label))
    axes.grid(color="#e4e7eb", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def plain(text: str) -> str:
    """A user's text as a label: Matplotlib reads `$` as mathematics and hides a leading `_`."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def inline_svg(figure: Figure) -> Markup:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])


def save_figure(figure: Figure, path: Path) -> None:
    with derived_file(path, (".png", ".svg", ".pdf")) as temporary:
        figure.savefig(temporary, format=path.suffix[1:].lower(), dpi=150)
