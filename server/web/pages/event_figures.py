"""The plots of an event's page."""

from collections.abc import Iterator

import numpy as np

from ....schemas.api.screening import ConjunctionRow
from ....schemas.conjunctions import ConjunctionMessage
from ...pipelines.encounter_geometry import PlaneView, RangeCurve
from ..blocks import Block, Figure, Note
from ..figures import BLUE, ORANGE, figure, series

_THINNEST_TO_SCALE = 10  # a thinner ellipse would look like a line
_ANGLES = np.linspace(0, 2 * np.pi, 121)
_CIRCLE = np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], axis=1)


def range_figure(curve: RangeCurve, *, logarithmic: bool = False) -> Figure:
    reach_s = curve.offsets_s[-1]
    unit, unit_s = ("h", 3600) if reach_s > 7200 else ("min", 60) if reach_s > 180 else ("s", 1)
    scale = {"type": "log"} if logarithmic else {"rangemode": "tozero"}
    line = series("Range", curve.offsets_s / unit_s, curve.range_km, "lines")
    return figure("Range against time", [line], f"Time from TCA ({unit})", {"title": "Range (km)", **scale})


def plane_blocks(view: PlaneView, message: ConjunctionMessage) -> Iterator[Block]:
    traces = [
        series("Object 1", [0], [0], marker={"color": BLUE, "size": 9}),
        series("Object 2", view.miss_km[:1], view.miss_km[1:], marker={"color": ORANGE, "size": 9}),
    ]
    if message.hard_body_radius_m:
        x_km, y_km = _CIRCLE.T * message.hard_body_radius_m / 1e3
        traces.append(series("Hard body", x_km, y_km, "lines", line={"color": BLUE, "width": 1}, showlegend=False))
    if view.semi_axes_km is not None:
        for sigmas, dash in ((1, "solid"), (3, "dot")):
            x_km, y_km = (view.miss_km + sigmas * _CIRCLE @ view.semi_axes_km).T
            traces.append(series(f"{sigmas}σ", x_km, y_km, "lines", line={"color": ORANGE, "width": 1.5, "dash": dash}))
    to_scale, errors = True, "There is no error ellipse, as an object lacks a covariance."
    if view.semi_axes_km is not None:
        short_km, long_km = np.linalg.norm(view.semi_axes_km, axis=1)
        to_scale = long_km <= _THINNEST_TO_SCALE * short_km
        errors = f"Both errors together: 1σ is {long_km:.3f} by {short_km:.3f} km."
    radial = {"title": "Radial, in the plane (km)", **({"scaleanchor": "x"} if to_scale else {})}
    yield figure("Encounter plane", traces, "Horizontal (km)", radial)
    yield Note(f"Seen along the relative velocity. {errors}{'' if to_scale else ' The two axes differ in scale.'}")


def trend_figures(estimates: list[ConjunctionRow]) -> list[Figure]:
    """The probability has one only where some estimate has a positive value to draw."""
    places, sources = range(1, len(estimates) + 1), [one.source for one in estimates]
    order = {"title": "Estimate (oldest inputs first)", "type": "category"}
    misses = series("Miss", places, [one.miss_km for one in estimates], "lines+markers", labels=sources)
    figures = [figure("Trend of the miss distance", [misses], order, {"title": "Miss (km)", "rangemode": "tozero"})]
    chances = {
        "Probability": [one.probability or None for one in estimates],
        "Maximum probability": [one.maximum_probability or None for one in estimates],
    }
    traces = [
        series(name, places, values, "lines+markers", labels=sources, connectgaps=True)
        for name, values in chances.items()
        if any(values)
    ]
    if traces:
        axis = {"title": "Probability (0 to 1)", "type": "log", "tickformat": ".0e"}
        figures.append(figure("Trend of the probability", traces, order, axis, showlegend=True))
    return figures
