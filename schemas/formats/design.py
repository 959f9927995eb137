"""A table of proposed orbits. It is checked against the catalog and never imported into it."""

from ..api.conflicts import ORBIT_FIELDS, Satellite
from ..api.requests import parse_request
from ..inputs.decoding import decode
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.tables import Row
from ..inputs.unpacking import unpack
from ..records import ReadOptions, UnreadableFileError

_REQUIRED = ORBIT_FIELDS[:5]
LAYOUT = Layout(
    {
        "name": ["object", "satellite", "object_name"],
        "semi_major_axis_km": ["a_km", "a", "semi_major_axis", "sma_km"],
        "eccentricity": ["e", "ecc"],
        "inclination_deg": ["i_deg", "i", "inclination"],
        "node_deg": ["raan_deg", "raan", "ra_of_asc_node", "node"],
        "argument_of_perigee_deg": ["argp_deg", "argp", "arg_of_pericenter", "argument_of_perigee"],
        "mean_anomaly_deg": ["m_deg", "mean_anomaly"],
        "longitude_deg": ["longitude"],
        "epoch": ["time"],
        "critical_radius_km": ["radius_km"],
    },
    required=[*_REQUIRED, "mean_anomaly_deg|longitude_deg"],
)


def read_design(data: bytes, options: ReadOptions) -> tuple[list[Satellite], list[str]]:
    """The satellites and warnings. One bad row spoils the file, as a part of a design could pass for a safe one."""
    if len(members := unpack(data)) != 1:
        raise UnreadableFileError("expected one table, not several" if members else "the file is empty")
    text, warnings = decode(members[0][1], options.encoding)
    source = Source(text, options)
    if missing := LAYOUT.missing(source):
        raise UnreadableFileError(f"the table has no column {', '.join(missing).replace('|', ' or ')}")
    satellites = LAYOUT.read(source).collect(_satellite)
    if source.rejected:
        first = min(source.rejected, key=lambda rejection: rejection.line)
        raise UnreadableFileError(f"line {first.line}: {first.reason}")
    if not satellites:
        raise UnreadableFileError("the table has no rows")
    return satellites, warnings + source.warnings


def _satellite(row: Row) -> Satellite:
    numbers = {name: row.number(name) for name in _REQUIRED}
    others = {name: row.optional_number(name) for name in (*ORBIT_FIELDS[5:], "critical_radius_km")}
    if others["mean_anomaly_deg"] is None and others["longitude_deg"] is None:
        raise ValueError("the row needs mean_anomaly_deg or longitude_deg")
    name, epoch = row.optional_text("name") or str(row.index + 1), row.optional_label("epoch")
    return parse_request(Satellite, {"name": name, "epoch": epoch.utc() if epoch else None, **numbers, **others})
