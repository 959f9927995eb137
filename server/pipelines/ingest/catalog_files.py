"""Storing element sets and what catalogs say about objects."""

from collections.abc import Sequence
from typing import Any

from ....schemas.records import CatalogEntry, ElementSet, ObjectProperties
from ...catalog.area_to_mass import add_estimates
from ...catalog.attributes import Report, record_reports
from ...catalog.element_sets import store_element_sets
from ...catalog.identity import record_names, resolve_objects
from ...catalog.objects import ATTRIBUTE_NAMES
from ..manoeuvres import queue_search
from .intake import Intake


def take_element_sets(intake: Intake, records: Sequence[ElementSet]) -> None:
    object_ids = resolve_objects(intake.connection, [one.designations for one in records], intake.warnings)
    added = store_element_sets(intake.connection, object_ids, records, intake.upload_id)
    intake.count(added, out_of=len(records))
    if added:
        queue_search(intake.connection, object_ids, [one.epoch for one in records])


def take_catalog_entries(intake: Intake, records: Sequence[CatalogEntry]) -> None:
    object_ids = resolve_objects(intake.connection, [one.designations for one in records], intake.warnings)
    reports = [
        Report(object_id, _values(one), intake.options.as_of, one.launch_date, one.decay_date)
        for object_id, one in zip(object_ids, records, strict=True)
    ]
    _take_reports(intake, reports, [one.name for one in records])


def take_properties(intake: Intake, records: Sequence[ObjectProperties]) -> None:
    object_ids = resolve_objects(intake.connection, [(one.object,) for one in records])
    reports = [
        Report(object_id, _values(one), one.valid_from or intake.options.as_of)
        for object_id, one in zip(object_ids, records, strict=True)
    ]
    _take_reports(intake, reports, [one.name for one in records])
    estimates = [
        {"object_id": report.object_id, "start": report.valid_from, "stop": report.valid_from}
        | {name: getattr(one, name) for name in ("area_to_mass_m2_kg", "nights", "magnitude")}
        | {"upload_id": intake.upload_id}
        for report, one in zip(reports, records, strict=True)
        if report.valid_from and one.area_to_mass_m2_kg is not None and not intake.repeated
    ]
    add_estimates(intake.connection, estimates)


def _take_reports(intake: Intake, reports: list[Report], names: list[str | None]) -> None:
    if intake.repeated:  # stored again, an old file would undo what newer ones have changed since
        intake.count(0, out_of=len(reports))
        return
    news = record_reports(intake.connection, reports, intake.upload_id)
    renamed = record_names(intake.connection, zip((one.object_id for one in reports), names, strict=True), replace=True)
    accepted = sum(new or report.object_id in renamed for new, report in zip(news, reports, strict=True))
    intake.count(accepted, out_of=len(reports))


def _values(record: CatalogEntry | ObjectProperties) -> dict[str, Any]:
    return {name: value for name in ATTRIBUTE_NAMES if (value := getattr(record, name, None)) is not None}
