"""Measurements in a table: CSV, XLSX or JSON. It is read by column, as uploads run to millions of rows."""

from collections.abc import Iterator

import numpy as np

from ...compute.arrays import Floats, Integers
from ...compute.earth.time import tt_from_unix
from ..inputs.columns import Columns
from ..inputs.layouts import Layout
from ..inputs.source import Source
from ..inputs.values import parse_code, parse_object, parse_text
from ..measurements import MeasurementKind as Kind
from ..measurements import MeasurementTable
from ..records import UnreadableFileError
from ..reference_systems import icrf_angles_deg, rotations, state_jacobians, transformed
from .assembly import ARCSEC_DEG, finished
from .stations import parse_aberration
from .table_cells import degrees, right_ascensions_deg, times_us

_VECTOR = ("x_km", "y_km", "z_km", "vx_km_s", "vy_km_s", "vz_km_s")
_OBSERVER = ("observer_x_km", "observer_y_km", "observer_z_km")
LAYOUT = Layout(
    {
        "object": ["norad_cat_id", "norad", "designation", "объект"],
        "track": ["track_id", "tracklet"],
        "station": ["station_id", "station_code", "site", "observatory", "станция"],
        "time": ["time_utc", "utc", "epoch", "datetime", "timestamp", "date_obs", "время"],
        "date": ["date_utc", "дата"],
        "mjd": [],
        "jd": [],
        "ra_deg": ["ra_degrees", "right_ascension_deg"],
        "ra_h": ["ra_hours", "ra_hms"],
        "ra": ["right_ascension", "ra_j2000"],
        "dec_deg": ["dec", "dec_degrees", "dec_dms", "declination", "declination_deg", "dec_j2000"],
        "azimuth_deg": ["az_deg", "azimuth", "az"],
        "elevation_deg": ["el_deg", "elevation", "el"],
        "range_km": [],
        "range_rate_km_s": ["range_rate_two_way_km_s"],
        "range_rate_one_way_km_s": [],
        "magnitude": ["mag"],
        "sigma_magnitude": ["magnitude_sigma", "sigma_mag", "mag_err"],
        "sigma_arcsec": [],
        "sigma_ra_arcsec": [],
        "sigma_dec_arcsec": [],
        "sigma_range_km": ["sigma_km", "sigma_position_km"],
        "sigma_range_rate_km_s": ["sigma_km_s", "sigma_velocity_km_s"],
        "sigma_time_s": [],
        "transponder_delay_s": [],
        "aberration": [],
        "frame": [],
        **{name: [] for name in _VECTOR + _OBSERVER},
    },
    required=[
        "time|date|mjd|jd",
        "ra|ra_deg|ra_h|azimuth_deg|range_km|range_rate_km_s|range_rate_one_way_km_s|x_km|magnitude",
    ],
)
_PAIRS = {"dec_deg": "ra|ra_deg|ra_h", "elevation_deg": "azimuth_deg", "y_km": "x_km", "z_km": "x_km"}

_Part = tuple[Kind, Integers, Floats, Floats]  # the rows that have a kind, with their values and sigmas


def read(source: Source) -> list[MeasurementTable]:
    columns = Columns(LAYOUT.read(source, by_column=True))
    _require_pairs(columns)
    utc_us = times_us(columns)
    station_index, stations = columns.names("station", parse_code)
    object_index, objects = columns.names("object", parse_object)
    track_index, tracks = columns.names("track", parse_text)
    aberration_index, aberrations = columns.names("aberration", parse_aberration)
    aberration = np.array([one == "annual" for one in aberrations] + [-1], dtype=np.int8)[aberration_index]
    magnitude, magnitude_sigma = columns.numbers("magnitude"), columns.numbers("sigma_magnitude")
    time_sigma_s, delay_s = columns.numbers("sigma_time_s"), np.nan_to_num(columns.numbers("transponder_delay_s"))
    observer_km = np.stack([columns.numbers(name) for name in _OBSERVER], axis=1)
    for index in np.flatnonzero((np.isnan(observer_km).sum(axis=1) % 3 > 0) | (delay_s < 0) | (delay_s > 1)).tolist():
        columns.reject(index, "the observer's position is incomplete, or the transponder delay is outside 0 to 1 s")
    kind, rows, values, sigmas = _measurements(columns, utc_us, magnitude)
    is_bright = (kind == Kind.RA_DEC) | (kind == Kind.AZ_EL) | (kind == Kind.MAGNITUDE)
    is_bright[1:] &= ~(is_bright[:-1] & (rows[1:] == rows[:-1]))  # a row's magnitude counts once
    table = MeasurementTable(
        line=1,
        lines=np.array(columns.table.lines, dtype=np.int64)[rows],
        kind=kind.astype(np.int8),
        utc_us=utc_us[rows],
        values=values,
        sigmas=sigmas,
        time_sigma_s=time_sigma_s[rows],
        magnitude=np.where(is_bright, magnitude[rows], np.nan),
        magnitude_sigma=np.where(is_bright, magnitude_sigma[rows], np.nan),
        station_index=station_index[rows],
        object_index=object_index[rows],
        track_index=track_index[rows],
        observer_gcrf_km=observer_km[rows],
        annual_aberration=aberration[rows],
        transponder_delay_s=np.where(kind == Kind.RANGE, delay_s[rows], 0.0),
        stations=stations,
        objects=objects,
        tracks=tracks,
    )
    return finished(table, source, rows)


def _require_pairs(columns: Columns) -> None:
    """A misspelt title must not turn astrometry into photometry."""
    for second, firsts in _PAIRS.items():
        if (second in columns) != any(name in columns for name in firsts.split("|")):
            missing = firsts.replace("|", " or ") if second in columns else second
            raise UnreadableFileError(f"the table of measurements has no column {missing}")


def _measurements(columns: Columns, utc_us: Integers, magnitude: Floats) -> tuple[Integers, Integers, Floats, Floats]:
    """The kind, table row, values and sigmas of each measurement in the good rows, in row order."""
    parts = list(_parts(columns))
    _turn_to_gcrf(parts, columns, utc_us)
    has_angles, has_any = np.zeros((2, columns.count), dtype=bool)
    for kind, rows, _, _ in parts:
        has_any[rows] = True
        has_angles[rows] |= kind <= Kind.AZ_EL
    for index in np.flatnonzero(~has_any & np.isnan(magnitude)).tolist():
        columns.reject(index, "the row holds no measurement")
    alone = np.flatnonzero(~has_angles & ~np.isnan(magnitude))
    parts.append((Kind.MAGNITUDE, alone, np.zeros((len(alone), 0)), np.zeros((len(alone), 0))))
    kinds = np.concatenate([np.full(len(part[1]), part[0]) for part in parts])
    rows = np.concatenate([part[1] for part in parts])
    order = np.argsort(rows, kind="stable")
    order = order[columns.good[rows[order]]]
    values, sigmas = np.full((2, len(rows), 6), np.nan)
    start = 0
    for _, _, part_values, part_sigmas in parts:
        place = np.s_[start : start + len(part_values), : part_values.shape[1]]
        values[place], sigmas[place] = part_values, part_sigmas
        start += len(part_values)
    if len(order) == len(rows) and (np.diff(order) == 1).all():  # the usual case needs no copies
        return kinds, rows, values, sigmas
    return kinds[order], rows[order], values[order], sigmas[order]


def _parts(columns: Columns) -> Iterator[_Part]:
    angle_deg = columns.numbers("sigma_arcsec") * ARCSEC_DEG
    own_deg = [columns.numbers(name) * ARCSEC_DEG for name in ("sigma_ra_arcsec", "sigma_dec_arcsec")]
    length_km, rate_km_s = columns.numbers("sigma_range_km"), columns.numbers("sigma_range_rate_km_s")
    if "dec_deg" in columns:
        angles = [right_ascensions_deg(columns), degrees(columns, "dec_deg")]
        yield _part(Kind.RA_DEC, angles, [np.where(np.isnan(own), angle_deg, own) for own in own_deg])
    if "elevation_deg" in columns:
        yield _part(Kind.AZ_EL, [degrees(columns, name) for name in ("azimuth_deg", "elevation_deg")], [angle_deg] * 2)
    for kind, name, sigma in (
        (Kind.RANGE, "range_km", length_km),
        (Kind.DOPPLER_ONE_WAY, "range_rate_one_way_km_s", rate_km_s),
        (Kind.DOPPLER_TWO_WAY, "range_rate_km_s", rate_km_s),
    ):
        if name in columns:
            yield _part(kind, [columns.numbers(name)], [sigma])
    if "x_km" in columns:
        vector = np.array([columns.numbers(name) for name in _VECTOR])
        moving = ~np.isnan(vector[3:]).all(axis=0)
        yield _part(Kind.POSITION, list(np.where(moving, np.nan, vector[:3])), [length_km] * 3)
        yield _part(Kind.STATE, list(np.where(moving, vector, np.nan)), [length_km] * 3 + [rate_km_s] * 3)


def _part(kind: Kind, components: list[Floats], sigmas: list[Floats]) -> _Part:
    rows = np.flatnonzero(~np.isnan(components).all(axis=0))
    return kind, rows, np.array(components).T[rows], np.array(sigmas).T[rows]


def _turn_to_gcrf(parts: list[_Part], columns: Columns, utc_us: Integers) -> None:
    frame_index, frames = columns.names("frame", lambda text, name: parse_text(text, name).upper())
    source = columns.table.source
    for place, frame in enumerate(frames):
        for kind, rows, values, _ in parts:
            chosen = (frame_index[rows] == place) & columns.good[rows]
            if not chosen.any():
                continue
            tt_s = tt_from_unix(utc_us[rows[chosen]] / 1e6)
            try:
                if kind == Kind.RA_DEC and frame != "J2000":  # which for stars means the ICRF
                    values[chosen] = icrf_angles_deg(rotations(frame, tt_s, source), values[chosen])
                elif kind in (Kind.POSITION, Kind.STATE):
                    width = values.shape[1]
                    values[chosen] = transformed(
                        state_jacobians(frame, tt_s, source)[:, :width, :width], values[chosen]
                    )
            except ValueError as error:
                for index in rows[chosen].tolist():
                    columns.reject(index, str(error))
