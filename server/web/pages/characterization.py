"""The panels that tell what an object is."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np
from msgspec.structs import asdict

from ....schemas.api.area_to_mass import AreaHistory, AreaToMassQuery
from ....schemas.api.output import Row
from ....schemas.api.photometry import LightCurve, LightCurveRequest
from ...catalog.area_to_mass import as_periodic
from ...errors import NotFoundError
from ...pipelines.characterization.area_to_mass import area_history
from ...pipelines.characterization.light_curves import light_curve_of
from ..blocks import Block, Column, Facts, Figure, Note, Panel, Table
from ..cells import UNKNOWN, measure, moment, number_column
from ..figures import TIME_AXIS, Trace, figure, series
from ..visits import Visit
from .measurements import MOST_POINTS

_PERIOD_COLUMNS = (
    Column("Period (s)", lambda row: f"{row['period_s']:,.2f} ± {row['sigma_s']:.2f}", "number"),
    number_column("Amplitude of its sine (mag)", "amplitude", 2),
    Column("False-alarm probability", lambda row: f"{row['false_alarm_probability']:.0e}", "number"),
    Column("Aliases (s)", lambda row: "; ".join(f"{one:,.2f}" for one in row["aliases_s"]) or UNKNOWN),
    number_column("Overtone of (s)", "harmonic_of_s", 2),
)


def light_curve(visit: Visit, found: Row) -> Iterator[Block]:
    try:
        curve = light_curve_of(visit.connection, found["object"], LightCurveRequest())
    except NotFoundError:
        return
    facts = {
        "Measured": f"{moment(curve.start)} to {moment(curve.stop)}",
        "Standard magnitude": measure(curve.standard_magnitude, "mag", 2),
        f"Size at albedo {curve.albedo}": measure(curve.size_m, "m", 2),
        "Amplitude": measure(curve.amplitude, "mag", 2),
    }
    periods = Table(_PERIOD_COLUMNS, list(map(asdict, curve.periods)))
    yield Panel("Light curve", [Facts(facts), periods, *map(Note, curve.notes)])
    yield from (Panel(plot.description, [plot], half=True) for plot in _curve_figures(curve))


def area_to_mass(visit: Visit, found: Row) -> Iterator[Block]:
    history = area_history(visit.connection, found["object"], AreaToMassQuery(at=visit.now))
    if traces := list(_area_traces(history)):
        correlation, chance = history.brightness_correlation, history.correlation_p_value
        facts = {
            "Correlation with brightness": None if correlation is None else f"{correlation:+.2f} (p = {chance:.2g})",
            "Period of the model": measure(history.model.period_days, "days", 1) if history.model else None,
            "Model's value now": measure(history.model_area_to_mass_m2_kg, "m²/kg", 3),
        }
        plot = figure("Area-to-mass", traces, TIME_AXIS, "Area-to-mass (m²/kg)", showlegend=True)
        yield Panel("Area-to-mass", [Facts(facts), plot, *map(Note, history.notes)])


def _area_traces(history: AreaHistory) -> Iterator[Trace]:
    known = [one for one in history.estimates if one.area_to_mass_m2_kg is not None]
    for name, reliable in (("Campaigns", True), ("Unreliable", False)):
        if own := [one for one in known if one.reliable == reliable]:
            yield series(name, [one.time for one in own], [one.area_to_mass_m2_kg for one in own])
    if model := history.model:
        ends_s = [time.timestamp() for time in (model.start, *(one.time for one in known))]
        unix_s = np.linspace(min(ends_s), max(ends_s) + model.period_days * 86400, 600)
        times = [datetime.fromtimestamp(each, UTC) for each in unix_s.tolist()]
        yield series("Model", times, as_periodic(model).at(unix_s), "lines")


def _curve_figures(curve: LightCurve) -> Iterator[Figure]:
    points = curve.points[-MOST_POINTS:]
    values = [one.standard_magnitude if curve.reduced else one.magnitude for one in points]
    axis = {"title": f"{'Standard' if curve.reduced else 'Measured'} magnitude (mag)", "autorange": "reversed"}
    yield figure("Analysed light curve", [series("Curve", [one.time for one in points], values)], TIME_AXIS, axis)
    if curve.fold_period_s:
        folded = series("Folded", [one.fold_phase for one in points], [one.detrended for one in points])
        axis = {"title": "Departure from the trend (mag)", "autorange": "reversed"}
        yield figure("Folded light curve", [folded], f"Phase (periods of {curve.fold_period_s:,.2f} s)", axis)
    if curve.reduced:
        measured = series("Measured", [one.phase_angle_deg for one in points], [one.magnitude for one in points])
        axis = {"title": "Measured magnitude (mag)", "autorange": "reversed"}
        yield figure("Brightness by phase angle", [measured], "Phase angle (°)", axis)
