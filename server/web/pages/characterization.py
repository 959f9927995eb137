"""The panels that tell what an object is."""

from collections.abc import Iterator

from ....schemas.api.output import Row
from ....schemas.api.photometry import LightCurve, LightCurveRequest
from ...errors import NotFoundError
from ...pipelines.characterization.light_curves import light_curve_of
from ..blocks import Block, Facts, Figure, Note, Panel
from ..cells import measure, moment
from ..figures import figure, series
from ..visits import Visit
from .measurements import MOST_POINTS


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
        "Periods": ", ".join(f"{one.period_s:,.2f} ± {one.sigma_s:.2f} s" for one in curve.periods) or None,
    }
    yield Panel("Light curve", [Facts(facts), *_curve_figures(curve), *map(Note, curve.notes)])


def _curve_figures(curve: LightCurve) -> Iterator[Figure]:
    points = curve.points[-MOST_POINTS:]
    if curve.fold_period_s:
        folded = series("Folded", [one.fold_phase for one in points], [one.detrended for one in points])
        axis = {"title": "Departure from the trend (mag)", "autorange": "reversed"}
        yield figure("Folded light curve", [folded], f"Phase (periods of {curve.fold_period_s:,.2f} s)", axis)
    if curve.reduced:
        measured = series("Measured", [one.phase_angle_deg for one in points], [one.magnitude for one in points])
        axis = {"title": "Measured magnitude (mag)", "autorange": "reversed"}
        yield figure("Brightness by phase angle", [measured], "Phase angle (°)", axis)
