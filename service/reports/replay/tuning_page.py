"""The page of `tune --report`."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from ....models.backtest.tuning import LIKELIHOODS, PERCENTILES, Grid, Tuning
from ..drawing import figure
from ..page import Page, Table


def lay_out(page: Page, tuning: Tuning, table: Table, caveats: Sequence[str]) -> None:
    """What follows the findings."""
    for caveat in caveats:
        page.warning(caveat)
    page.heading("Scores")
    page.text(
        f"{table.title}. The hindsight row was picked on the later days themselves, which nobody could have done."
    )
    page.table(table.columns, table.rows)
    for grid in tuning.grids:
        page.heading(f"Likelihood {grid.rule.upper()} percentile")
        page.plot(heat_maps(grid), "On the earlier days. Lighter is lower, and the star marks the least penalty.")


def heat_maps(grid: Grid) -> Figure:
    """Days dispatched, peaks missed and their weighted sum, over both thresholds."""
    drawn, best = figure(height=3.9), grid.best()
    maps = {
        "Days dispatched, %": grid.dispatched,
        "Peaks missed, %": grid.missed,
        "Penalty: their weighted sum": grid.cost,
    }
    star = (
        np.searchsorted(LIKELIHOODS, best.likelihood_threshold),
        np.searchsorted(PERCENTILES, best.percentile_threshold),
    )
    for axes, (title, values) in zip(drawn.subplots(1, len(maps), sharey=True), maps.items(), strict=True):
        image = axes.imshow(values, origin="lower", aspect="auto", cmap="viridis_r", interpolation="none")
        drawn.colorbar(image, ax=axes, location="bottom")
        axes.plot(*star, "*", color="white", mec="black", ms=14, clip_on=False, zorder=5)
        axes.set_xticks(range(0, len(LIKELIHOODS), 3), [f"{value:g}" for value in LIKELIHOODS[::3]], size=8)
        axes.set_yticks(range(0, len(PERCENTILES), 4), [f"{value:g}" for value in PERCENTILES[::4]], size=8)
        axes.set(title=title, xlabel="Likelihood threshold")
    drawn.axes[0].set_ylabel("Percentile threshold")
    return drawn
