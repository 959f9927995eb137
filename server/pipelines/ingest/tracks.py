"""Which measurements of a file form one track."""

import numpy as np

from ....compute.arrays import Flags, Floats, Integers
from ....schemas.measurements import MeasurementKind
from ...catalog.measurements import MeasurementRows

LONGEST_GAP_US = 30 * 60 * 10**6
LONGEST_LABELLED_GAP_US = 8 * 3600 * 10**6  # observers use a label again on another night
# Two steps along one track agree to this share of their length, plus room for errors of measurement.
_STEP_SHARE, _STEP_ERROR_RAD = 0.3, np.radians(1 / 60)


def number_tracks(rows: MeasurementRows, station_index: Integers, label_index: Integers) -> Integers:
    """Each row's track, counted from 0: one station, object and label, without a long gap.

    Rows with neither object nor label stay in the file's order, and also part where the time or the motion jumps.
    """
    nameless = (rows.object_id < 0) & (label_index < 0)
    keys = [label_index, rows.object_id, station_index]
    order = np.lexsort([np.where(nameless, 0, rows.utc_us), *keys])
    step_us = np.diff(rows.utc_us[order])
    parts = (step_us < 0) | (step_us > np.where(label_index[order[1:]] < 0, LONGEST_GAP_US, LONGEST_LABELLED_GAP_US))
    for key in keys:
        parts |= np.diff(key[order]) != 0
    places = np.flatnonzero((nameless & (rows.kind <= MeasurementKind.AZ_EL))[order])
    if len(places) > 1:
        joined = np.diff(np.append(0, np.cumsum(parts))[places]) == 0
        parts[places[1:] - 1] |= joined & _jumps(rows.select(order[places]), joined)
    track = np.empty(len(order), dtype=np.int64)
    track[order] = np.append(0, np.cumsum(parts))
    return track


def directions(angles_deg: Floats) -> Floats:
    around, up = np.radians(angles_deg[:, :2]).T
    return np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def _jumps(rows: MeasurementRows, joined: Flags) -> Flags:
    """The steps that take no time, or that have neighbours and are like none of them."""
    step_s = np.diff(rows.utc_us) / 1e6
    moving = joined & (step_s > 0)
    step_s = np.where(moving, step_s, 1.0)
    rate = np.diff(directions(rows.values), axis=0) / step_s[:, None]
    speed = np.linalg.norm(rate, axis=1)
    room = _STEP_SHARE * np.minimum(speed[1:], speed[:-1]) + _STEP_ERROR_RAD / np.minimum(step_s[1:], step_s[:-1])
    neighbours = moving[1:] & moving[:-1]
    alike = neighbours & (np.linalg.norm(np.diff(rate, axis=0), axis=1) <= room)

    def on_either_side(pairs: Flags) -> Flags:
        return np.asarray(np.append(pairs, False) | np.append(False, pairs))

    return np.asarray(~moving | (on_either_side(neighbours) & ~on_either_side(alike)))
