"""Plots as plain data for plotly's script. Every axis has a title that carries its unit."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .blocks import Figure

Trace = dict[str, Any]
BLUE, ORANGE, GREEN, PURPLE, RED, GREY = "#2a6fb0", "#d9822b", "#2f8f6b", "#8062b3", "#c23b3b", "#8b95a1"
TIME_AXIS = {"title": "Time (UTC)", "type": "date"}


def plain(text: str) -> str:
    """plotly reads tags, links among them, in every label."""
    return html.escape(text, quote=False)


def series(
    name: str,
    x: Iterable[Any],
    y: Iterable[Any],
    mode: str = "markers",
    *,
    labels: Iterable[str] | None = None,
    addresses: Iterable[str] | None = None,
    **more: Any,
) -> Trace:
    """A click on a point opens its address. NaN leaves a gap."""
    trace = {"type": "scatter", "mode": mode, "name": plain(name), "x": _listed(x), "y": _listed(y), **more}
    if labels is not None:
        trace["hovertext"] = list(map(plain, labels))
    if addresses is not None:
        trace["customdata"] = list(addresses)
    return trace


def bars(name: str, x: Iterable[Any], y: Iterable[Any], **more: Any) -> Trace:
    return {"type": "bar", "name": plain(name), "x": _listed(x), "y": _listed(y), **more}


def figure(
    description: str, traces: Sequence[Trace], x: str | dict[str, Any], y: str | dict[str, Any], **layout: Any
) -> Figure:
    """An axis is its title, or plotly's settings with the title among them."""
    defaults = {
        "height": 290,
        "margin": {"l": 10, "r": 12, "t": 28, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#39424d"},
        "colorway": [BLUE, ORANGE, GREEN, PURPLE, RED, GREY],
        "showlegend": len(traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
    }
    return Figure(description, traces, {**defaults, "xaxis": _axis(x), "yaxis": _axis(y), **layout})


def _axis(given: str | dict[str, Any]) -> dict[str, Any]:
    settings = {"title": given} if isinstance(given, str) else given
    look = {"automargin": True, "gridcolor": "#e9ecf0", "zerolinecolor": "#c5ccd4", "exponentformat": "none"}
    return {**look, **settings, "title": {"text": plain(settings["title"]), "standoff": 8, "font": {"size": 12}}}


def _listed(values: Iterable[Any]) -> list[Any]:
    return list(values.tolist() if isinstance(values, np.ndarray) else values)
