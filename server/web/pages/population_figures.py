"""Plots of a population model."""

from collections.abc import Sequence
from urllib.parse import quote

import numpy as np

from ....compute.arrays import Floats
from ....schemas.api.population import FluxRow, SpaceCell
from ...pipelines.population.models import StoredModel
from ..blocks import Figure
from ..figures import BLUE, RED, bars, figure, series

_PARAMETERS = ("cx (km²/s)", "cy (km²/s)", "cz (km²/s)", "Semi-major axis (km)")
_GRID_POINTS, _DECADES = 120, 4
_SHADES = [[0, "#ffffff"], [0.5, "#fbdcae"], [1, "#d9822b"]]
FLUX_TITLES = {
    "azimuth_deg": "Azimuth (°): 0 is ahead, 90 the orbit's pole",
    "elevation_deg": "Elevation (°): 90 is the zenith",
    "speed_km_s": "Relative speed (km/s)",
    "cluster": "Cluster",
}


def cluster_figure(description: str, model: StoredModel, x: int, y: int) -> Figure:
    """Members, centres and contours of the density summed over the other two parameters."""
    mixture = model.population.mixture
    xs, ys = _grid(model.q[:, x]), _grid(model.q[:, y])
    levels = np.log10(np.maximum(mixture.projected_density((x, y), xs, ys), 1e-300))
    top = float(np.ceil(2 * np.percentile(levels, 99.5)) / 2)
    contours = {
        "type": "contour",
        "name": "Density",
        "x": xs.tolist(),
        "y": ys.tolist(),
        "z": np.maximum(levels, top - _DECADES - 1).round(2).tolist(),
        "contours": {"start": top - _DECADES, "end": top, "size": 0.5},
        "colorscale": _SHADES,
        "line": {"color": "#c9a06b", "width": 0.5},
        "colorbar": {"title": {"text": "log₁₀ of objects per unit area", "side": "right"}, "thickness": 10},
        "hoverinfo": "skip",
    }
    members = series(
        "Objects",
        model.q[:, x].round(1),
        model.q[:, y].round(1),
        labels=model.labels,
        addresses=(f"/objects/{quote(label, safe='')}" for label in model.labels),
        marker={"size": 3, "color": BLUE},
    )
    centres = series(
        "Cluster centres",
        mixture.centres[:, x],
        mixture.centres[:, y],
        "markers+text",
        text=[str(number) for number in model.numbers],
        textposition="top right",
        labels=(f"{count} objects" for count in mixture.counts),
        marker={"size": 9, "symbol": "x", "color": RED},
    )
    axes = [{"title": _PARAMETERS[k], "range": [float(grid[0]), float(grid[-1])]} for k, grid in ((x, xs), (y, ys))]
    return figure(description, [contours, members, centres], axes[0], axes[1], height=460)


def space_figure(cells: Sequence[SpaceCell]) -> Figure:
    values = np.array([cell.objects_per_km3 for cell in cells])
    levels = np.log10(values, out=np.full(len(values), np.nan), where=values > 0).round(2)
    heat = {
        "type": "heatmap",
        "name": "Density",
        "x": [cell.radius_km for cell in cells],
        "y": [cell.latitude_deg for cell in cells],
        "z": levels.tolist(),
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "log₁₀ of objects per km³", "side": "right"}, "thickness": 10},
    }
    return figure("Spatial density", [heat], "Geocentric radius (km)", "Latitude (°)")


def flux_figure(rows: Sequence[FluxRow], by: str) -> Figure:
    own = [row for row in rows if row.by == by]
    fluxes, y = [row.flux_per_km2_year for row in own], "Flux (per km² a year)"
    if by.endswith("_deg"):
        middles = [((row.low or 0) + (row.high or 0)) / 2 for row in own]
        limit = 180 if by == "azimuth_deg" else 90
        x = {"title": FLUX_TITLES[by], "range": [-limit, limit], "dtick": limit / 4}
        return figure(FLUX_TITLES[by], [bars("Flux", middles, fluxes, width=9)], x, y)
    names = [f"{row.low:g}" if by == "cluster" else f"{row.low:g}–{row.high:g}" for row in own]
    return figure(FLUX_TITLES[by], [bars("Flux", names, fluxes)], {"title": FLUX_TITLES[by], "type": "category"}, y)


def _grid(values: Floats) -> Floats:
    """A few far objects must not shrink the rest to a dot."""
    low, high = np.percentile(values, [2, 98])
    margin = max(0.2 * (high - low), 1.0)
    return np.linspace(low - margin, high + margin, _GRID_POINTS)
