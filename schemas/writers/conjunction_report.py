"""Our own XML report of a close approach. Its schema is conjunction-report.xsd, one folder up."""

from collections.abc import Iterable
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from lxml import etree

from ...compute.arrays import Floats
from ..conjunctions import ConjunctionObject, ConjunctionReport, OrbitSnapshot
from .ccsds import one_line

SCHEMA_PATH = Path(__file__).parents[1] / "conjunction-report.xsd"
NAMESPACE = "urn:highwatch:conjunction-report:1"

_CARTESIAN = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
_RTN = ("r_km", "t_km", "n_km", "vr_km_s", "vt_km_s", "vn_km_s")
_CLASSICAL = (
    "semi_major_axis_km",
    "eccentricity",
    "inclination_deg",
    "node_deg",
    "argument_of_perigee_deg",
    "mean_anomaly_deg",
)
_EQUINOCTIAL = ("semi_major_axis_km", "k", "h", "q", "p", "mean_longitude_rad")
_Element = etree._Element


def write_report(report: ConjunctionReport) -> str:
    message = report.message
    root = etree.Element(f"{{{NAMESPACE}}}conjunction_report", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    _values(root, id=message.message_id, originator=message.originator, created=message.created)
    encounter = _child(root, "encounter")
    _values(encounter, tca=message.tca, miss_km=message.miss_km, relative_speed_km_s=message.relative_speed_km_s)
    _vector(encounter, "relative_state", _RTN, message.relative_state_rtn())
    _values(
        encounter,
        hard_body_radius_m=message.hard_body_radius_m,
        probability=message.probability,
        probability_method=message.probability_method,
        maximum_probability=message.maximum_probability,
    )
    for comment in message.comments:
        _values(encounter, comment=comment)
    for body, at_epoch, at_tca in zip(message.objects, report.at_epoch, report.at_tca, strict=True):
        _object(_child(root, "object"), body, at_epoch, at_tca)
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True).decode()


def _object(parent: _Element, body: ConjunctionObject, at_epoch: OrbitSnapshot | None, at_tca: OrbitSnapshot) -> None:
    for designation in body.designations:
        _values(parent, designation=str(designation))
    _values(parent, name=body.name, type=body.type, hard_body_radius_m=body.hard_body_radius_m)
    if at_epoch is not None:
        _snapshot(_child(parent, "at_epoch"), at_epoch)
    _snapshot(_child(parent, "at_tca"), at_tca)


def _snapshot(parent: _Element, orbit: OrbitSnapshot) -> None:
    _values(parent, time=orbit.time)
    _covariance(_vector(parent, "cartesian", _CARTESIAN, orbit.state), orbit.covariance)
    _covariance(_vector(parent, "rtn", _RTN, orbit.state_rtn), orbit.covariance_rtn)
    if orbit.classical is not None:
        _vector(parent, "classical", _CLASSICAL, [*orbit.classical[:2], *np.degrees(orbit.classical[2:])])
    if orbit.equinoctial is not None:
        _covariance(_vector(parent, "equinoctial", _EQUINOCTIAL, orbit.equinoctial), orbit.covariance_equinoctial)


def _covariance(parent: _Element, covariance: Floats | None) -> None:
    if covariance is not None:
        matrix = _child(parent, "covariance")
        for row in covariance.tolist():
            _values(matrix, row=" ".join(map(repr, row)))


def _vector(parent: _Element, tag: str, names: tuple[str, ...], values: Iterable[float]) -> _Element:
    element = _child(parent, tag)
    _values(element, **dict(zip(names, values, strict=True)))
    return element


def _values(parent: _Element, /, **values: str | float | datetime | None) -> None:
    for tag, value in values.items():
        if isinstance(value, datetime):
            _child(parent, tag).text = value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        elif value is not None:
            _child(parent, tag).text = one_line(value) if isinstance(value, str) else repr(float(value))


def _child(parent: _Element, tag: str) -> _Element:
    return etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}")
