"""The look that every report's plots share."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

BLUE, ORANGE, GREEN, RED, GREY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#6b7280"
"""Okabe and Ito's palette, which colour-blind readers can tell apart."""


def figure(width: float = 9.0, height: float = 3.6) -> Figure:
    """An empty figure, in inches, that fits the page."""
    return Figure(figsize=(width, height), layout="constrained")


def tidy(axes: Axes, **labels: str) -> None:
    """Give a plot a light frame and grid, its title and the labels of its axes."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", color="#e5e7eb", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.set(**labels)
