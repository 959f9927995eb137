"""OPM and OEM files of our own."""

import numpy as np

from highwatch.compute.earth.time import utc_text

_AXES = ("X", "Y", "Z", "X_DOT", "Y_DOT", "Z_DOT")


def _head(kind, number, name, created):
    return [f"CCSDS_{kind}_VERS = 2.0", f"CREATION_DATE = {created}", "ORIGINATOR = TEST"], [
        f"OBJECT_NAME = {name}",
        f"OBJECT_ID = {number}",
        "CENTER_NAME = EARTH",
        "REF_FRAME = GCRF",
        "TIME_SYSTEM = UTC",
    ]


def opm(epoch, state, *more, number=101, name="SAT", created=None, **keywords):
    header, metadata = _head("OPM", number, name, created or epoch)
    values = dict(zip(_AXES, map(float, state), strict=True)) | keywords
    lines = [*header, *metadata, f"EPOCH = {epoch}", *(f"{key} = {value}" for key, value in values.items()), *more]
    return "\n".join(lines) + "\n"


def manoeuvre(ignition, delta_v_km_s, duration_s=0, delta_mass_kg=0, frame="RTN"):
    lines = [f"MAN_EPOCH_IGNITION = {ignition}", f"MAN_DURATION = {duration_s}", f"MAN_DELTA_MASS = {delta_mass_kg}"]
    lines += [f"MAN_REF_FRAME = {frame}", *(f"MAN_DV_{k} = {value}" for k, value in enumerate(delta_v_km_s, 1))]
    return "\n".join(lines)


def covariance_lines(covariance):
    """Of a matrix, or of six variances."""
    matrix = np.diag(covariance) if np.ndim(covariance) == 1 else covariance
    return "\n".join(f"C{_AXES[i]}_{_AXES[j]} = {matrix[i, j]}" for i in range(6) for j in range(i + 1))


def oem(tt_s, states, number=101, name="SAT", created=None):
    labels = utc_text(tt_s)
    header, metadata = _head("OEM", number, name, created or labels[0])
    span = [f"START_TIME = {labels[0]}", f"STOP_TIME = {labels[-1]}"]
    rows = [" ".join([label, *(f"{x:.9f}" for x in state)]) for label, state in zip(labels, states, strict=True)]
    return "\n".join([*header, "META_START", *metadata, *span, "META_STOP", *rows]) + "\n"


def states_of(rows):
    """From the JSON of `highwatch ephemeris`."""
    return np.array([list(row.values())[1:] for row in rows])
