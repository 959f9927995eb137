"""Telling that a measurement has come before, even in a format that rounds it differently."""

import numpy as np

from ....compute.arrays import Flags, Floats, Integers
from ....schemas.measurements import MeasurementKind as Kind
from ...catalog.measurements import MeasurementRows, StoredMeasurements
from .tracks import directions

# The MPC's format rounds times by up to 43 ms, and ISON's rounds right ascension by up to 0.075″.
SAME_TIME_US = 50_000
_SAME_DIRECTION_RAD = np.radians(0.1 / 3600)
# Other kinds can stand still, so that only the time tells two measurements apart.
_SAME_TIME_OF_OTHERS_US = 500
_SAME_KM, _SAME_KM_S, _SAME_MAGNITUDE = 1e-3, 1e-6, 0.05


def repeats_within(rows: MeasurementRows) -> Flags:
    """The rows that equal an earlier one exactly."""
    order = np.lexsort([rows.values[:, 0], rows.object_id, rows.utc_us])
    tied = np.diff(rows.utc_us[order]) == 0
    tied &= (np.diff(rows.object_id[order]) == 0) & ~(np.diff(rows.values[order, 0]) > 0)
    suspects = np.sort(order[np.append(tied, False) | np.append(False, tied)])
    repeated = np.zeros(len(rows), dtype=np.bool_)
    if len(suspects):
        some = rows.select(suspects)
        station = np.unique(some.station, return_inverse=True)[1]
        brightness = np.where(some.kind == Kind.MAGNITUDE, some.magnitude, 0)
        content = np.column_stack([some.utc_us, station, some.kind, some.object_id, some.values, brightness])
        repeated[suspects] = True
        repeated[suspects[np.unique(np.nan_to_num(content), axis=0, return_index=True)[1]]] = False
    return repeated


def find_originals(rows: MeasurementRows, stored: StoredMeasurements) -> Integers:
    """For each row, the place in `stored` of the same measurement, or -1.

    It must be of the same object, as tagged or as held now. A row without an object repeats that of any.
    """
    originals = np.full(len(rows), -1)
    if not len(stored.rows):
        return originals
    from scipy.spatial import KDTree  # slow to import, and most uploads have no neighbours

    stations = np.unique(np.concatenate([rows.station, stored.rows.station]), return_inverse=True)[1]
    new, old = _points(rows, stations[: len(rows)]), _points(stored.rows, stations[len(rows) :])
    tagged = rows.object_id >= 0
    anybody = np.full(len(old), -1)
    for sought, old_objects in ((~tagged, anybody), (tagged, stored.rows.object_id), (tagged, stored.tagged_object_id)):
        if len(open_rows := np.flatnonzero(sought & (originals < 0))):
            tree = KDTree(np.column_stack([old, 2 * old_objects]), balanced_tree=False)
            points = np.column_stack([new[open_rows], 2 * rows.object_id[open_rows]])
            distance, nearest = tree.query(points, p=np.inf, distance_upper_bound=1.001)
            originals[open_rows] = np.where(np.isfinite(distance), nearest, -1)
    return originals


def _points(rows: MeasurementRows, station: Integers) -> Floats:
    """Coordinates in which two measurements are the same if none differs by more than 1."""
    angles, doppler = rows.kind <= Kind.AZ_EL, np.isin(rows.kind, [Kind.DOPPLER_ONE_WAY, Kind.DOPPLER_TWO_WAY])
    values = np.nan_to_num(rows.values[:, :3]) / np.where(doppler, _SAME_KM_S, _SAME_KM)[:, None]
    values[angles] = directions(rows.values[angles]) / _SAME_DIRECTION_RAD
    values[rows.kind == Kind.MAGNITUDE, 0] = (
        np.nan_to_num(rows.magnitude[rows.kind == Kind.MAGNITUDE]) / _SAME_MAGNITUDE
    )
    time = rows.utc_us / np.where(rows.kind == Kind.RA_DEC, SAME_TIME_US, _SAME_TIME_OF_OTHERS_US)
    return np.column_stack([time, values, 2 * station, 2 * rows.kind])
