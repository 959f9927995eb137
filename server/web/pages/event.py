"""One event: its geometry, its probability, how its estimates have changed, and its message."""

from collections.abc import Iterator

import msgspec

from ....schemas.api.assessment import AssessmentQuery
from ....schemas.api.screening import ConjunctionRow
from ....schemas.writers.cdm import write_cdm
from ...catalog.assessments import list_assessments
from ...catalog.conjunctions import event_history
from ...catalog.messages import estimate_of_event, read_estimate
from ...errors import HighwatchError
from ...pipelines.encounter_geometry import plane_view, range_curves
from ...pipelines.estimate_messages import estimate_message
from .. import cells
from ..blocks import Aside, Block, Cell, Column, Facts, Field, Folded, Form, Heading, Link, Note, Panel, Table, Verbatim
from ..cells import address, measure, moment, number_column, object_link, probability, text_column, words
from ..rendering import sentence
from ..visits import Visit, page_route, panel
from .event_figures import plane_blocks, range_figure, trend_figures

_ESTIMATE_COLUMNS = (
    number_column("Estimate", "place"),
    text_column("Source", "source"),
    Column("TCA (UTC)", lambda row: moment(row["tca"], row["tca_precision_s"])),
    cells.MISS,
    number_column("Radial (km)", "radial_km", 3),
    cells.PROBABILITY,
    number_column("Age of orbit 1 (days)", "orbit_1_age_days", 1),
    number_column("Age of orbit 2 (days)", "orbit_2_age_days", 1),
)
_FLAGS = {
    "diluted": "A smaller covariance would give a higher probability: a low value only shows that little is known.",
    "assumptions_failed": "The assumptions of the method do not hold here, and neither does its value.",
    "unresolved": "The method did not resolve so small a probability; go by the interval, if there is one.",
}


def event_page(visit: Visit) -> Iterator[Block]:
    history = event_history(visit.connection, visit.path_id("event"))
    event = history.event
    pair = [object_link(event.object_1, event.name_1), "and", object_link(event.object_2, event.name_2)]
    yield Heading(
        f"{event.name_1 or event.object_1} and {event.name_2 or event.object_2}", [f"Event {event.event_id}:", *pair]
    )
    if event.withdrawn:
        yield Note("Withdrawn: a later screening, on newer orbits, no longer finds this approach.", "warning")
    if event.near_manoeuvre:
        yield Note("One of the objects manoeuvres near this time, so the prediction may not hold.", "warning")
    yield _summary(event, history.estimates[-1])
    try:
        yield from _geometry(visit, event)
    except HighwatchError as error:
        yield Note(sentence(str(error)), "warning")
    yield from _trend(history.estimates)


def _summary(event: ConjunctionRow, best: ConjunctionRow) -> Facts:
    parts = {"radial": event.radial_km, "along": event.along_track_km, "across": event.cross_track_km}
    split = ", ".join(f"{name}\N{NO-BREAK SPACE}{value:z.3f}" for name, value in parts.items() if value is not None)
    chance: list[Cell] = ["unknown" if event.probability is None else probability(event.probability)]
    if event.probability is not None and best.probability is None:
        chance.append(Aside("from an earlier estimate"))
    if event.maximum_probability is not None:
        chance.append(Aside(f"maximum {event.maximum_probability:.1e}"))
    return Facts(
        {
            "Closest approach (UTC)": moment(event.tca, event.tca_precision_s),
            "Miss distance": [measure(event.miss_km, "km", 3), Aside(split)],
            "Probability of collision": chance,
            "Relative speed": measure(event.relative_speed_km_s, "km/s", 4),
            "Region": [event.region, Aside("co-located satellites" if event.colocated else "")],
        },
        large=True,
    )


def _geometry(visit: Visit, event: ConjunctionRow) -> Iterator[Block]:
    estimate = read_estimate(visit.connection, estimate_of_event(visit.connection, event.event_id))
    if estimate.source == "list":
        advice = "Screen that period with both objects' orbits to get its plots and its CDM."
        yield Note(f"This event comes from a list, which gives no positions. {advice}", "empty")
        return
    message = estimate_message(visit.connection, estimate)
    if estimate.id != event.estimate_id:
        found = f"{message.miss_km:.3f} km at {moment(message.tca, 1)}"
        yield Note(f"The figures above are from a list. The plots show the {estimate.source}, {found}.", "warning")
    near, wide = range_curves(visit.connection, estimate, message)
    basis = [] if wide else [Note("From the message's two states, moved under the Earth's central attraction alone.")]
    yield Panel("Range near closest approach", [range_figure(near), *basis], half=True)
    yield panel("Encounter plane", plane_blocks(plane_view(message), message), half=True)
    if wide:
        yield Panel("Range over a day", [range_figure(wide, logarithmic=True)], half=True)
    yield panel("Assessment", _assessment(visit, event, estimate.id), half=wide is not None)
    path = f"/api/v1/conjunctions/{event.event_id}/cdm"
    forms = {"CDM (XML)": "xml", "CDM (KVN)": "kvn", "Full report (XML)": "report"}
    downloads = [Link(title, address(path, format=form)) for title, form in forms.items()]
    yield Panel("Conjunction data message", [Folded("Show it", [Verbatim(write_cdm(message, "kvn"))])], downloads)


def _assessment(visit: Visit, event: ConjunctionRow, shown_id: int) -> Iterator[Block]:
    every = list(list_assessments(visit.connection, AssessmentQuery(event=event.event_id)).rows(visit.connection))
    found = [one for one in every if one["estimate_id"] == shown_id] or every[-1:]
    if not found:
        yield Note(
            f"Not assessed here yet. An analyst can ask for it: `highwatch assess --event {event.event_id}`.", "empty"
        )
    for last in found:
        interval = last["probability_low"], last["probability_high"]
        yield Facts(
            {
                "Probability": "unknown" if last["probability"] is None else probability(last["probability"]),
                "95% interval": None if None in interval else "{:.1e} to {:.1e}".format(*interval),
                "Maximum probability": f"{last['maximum_probability']:.1e}",
                "Method": last["method"],
                "Hard-body radius": [measure(last["radius_m"], "m", 1), Aside(words(last["radius_source"]) or "")],
                "Covariance of object 1": words(last["covariance_source_1"]),
                "Covariance of object 2": words(last["covariance_source_2"]),
                "Flags": words(", ".join(last["flags"])) or None,
                "Assessed (UTC)": moment(last["created_at"]),
            }
        )
        yield Note(sentence(last["reason"]))
        yield from (Note(_FLAGS[flag], "warning") for flag in last["flags"] if flag in _FLAGS)
    if found and found[0]["estimate_id"] != shown_id:
        yield Note("This assessment rests on other inputs than the plots and the message.", "warning")
    if visit.is_analyst and not (found and found[0]["estimate_id"] == shown_id):
        yield Form("/assessments", "Assess now", [Field("event", "", "hidden", str(event.event_id))], post=True)


def _trend(estimates: list[ConjunctionRow]) -> Iterator[Block]:
    rows = [{"place": place, **msgspec.structs.asdict(one)} for place, one in enumerate(estimates, 1)]
    if len(rows) > 1:
        figures = trend_figures(estimates)
        yield from (Panel(one.description, [one], half=len(figures) > 1) for one in figures)
    order = (
        "From the oldest inputs to the newest." if len(rows) > 1 else "The trend is drawn from the second estimate on."
    )
    yield Panel("Estimates", [Table(_ESTIMATE_COLUMNS, rows), Note(order)])


ROUTES = [page_route("/conjunctions/{event:int}", event_page)]
