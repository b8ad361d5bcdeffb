"""The look that all figures share, and saving them."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from lcvx_guidance.errors import InputError
from lcvx_guidance.files import write_atomically

INK, GREY, PALE = "#1f2937", "#8b95a3", "#e3e8ef"
BLUE, ORANGE = "#2563a8", "#e8730c"
RED, TEAL, PINK = "#cc3340", "#0f8b9e", "#c93c9a"
ZONE_COLOURS = {"keep_out": RED, "way": "#14855a", "keep_in": "#b86e00", "boundary": GREY}
_DOTS_PER_INCH = 120


def new_figure(width: float, height: float, title: str = "") -> Figure:
    """Return an empty figure of this size in inches. It needs no display."""
    figure = Figure(figsize=(width, height), layout=ConstrainedLayoutEngine(h_pad=0.1, w_pad=0.1))
    if title:
        figure.suptitle(title, color=INK, fontsize=14, fontweight="bold", parse_math=False)
    return figure


def tidy_axes(axes: Axes, title: str, x_label: str) -> None:
    """Give flat axes their title and the shared style."""
    axes.set_title(title, color=INK, fontsize=11)
    axes.set_xlabel(x_label, color=INK)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(GREY)
    axes.tick_params(color=GREY, labelcolor=INK, labelsize=9)


def image_format(path: str | Path) -> str:
    """Return the format that a file's ending names."""
    ending = Path(path).suffix.lstrip(".").lower()
    if ending not in ("png", "svg", "pdf"):
        raise InputError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    return ending


def save_figure(figure: Figure, path: str | Path) -> None:
    """Write the figure atomically."""
    content = io.BytesIO()
    figure.savefig(content, format=image_format(path), dpi=_DOTS_PER_INCH)
    write_atomically(path, content.getvalue())
