"""Orbits that are a state with its own forces: operators' OPMs and our fits."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from datetime import datetime
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, Row, case, insert, select, update

from ...compute.arrays import Floats
from ...compute.dynamics import Acceleration, AreaProfile, GaussMarkov, Impulse, Orbit, WhiteNoise, parameter_columns
from ...compute.earth.time import utc_from_tt
from .orbit_rows import add_orbit, any_of
from .tables.orbits import orbits, state_orbits


@dataclass(frozen=True, eq=False)
class StateOrbit:
    """The arguments of `predict_covariance`, which also gives the order of the covariance's rows."""

    orbit: Orbit
    covariance: Floats | None = None
    parameters: Sequence[str] = ()  # those that the covariance has beyond the state, such as "cr_a_m"
    noise: WhiteNoise | GaussMarkov | None = None
    # Plain fields of `ForceModel` that it was fitted with and must be propagated with, such as {"degree": 8}.
    forces: Mapping[str, Any] = field(default_factory=dict)
    message: Mapping[str, Any] = field(default_factory=dict)  # what an OPM said, for export

    def __post_init__(self) -> None:
        size = max(place.stop for place in parameter_columns(self.orbit, self.parameters).values())
        shapes = [(size, size), (size + 3, size + 3)][: 1 + isinstance(self.noise, GaussMarkov)]
        if self.covariance is not None and not (self.covariance.shape in shapes and np.isfinite(self.covariance).all()):
            raise ValueError(f"expected a finite covariance of {size} by {size}, found {self.covariance.shape}")


def store_state_orbit(
    connection: Connection,
    object_id: int,
    state: StateOrbit,
    *,
    source: Literal["operator", "fit"],
    data_until: datetime,
    usable: bool = True,
    upload_id: int | None = None,
) -> tuple[int, bool]:
    """The orbit's id, and whether it is new. Raises ValueError if the state is not that of a closed orbit.

    For a fit, `data_until` is the time of the last measurement that it was given, used or not. A usable fit supersedes
    the object's other fits with that time.
    """
    row = _row(state)
    # To the 16 digits that an OPM holds, so that an exported orbit comes back as a duplicate.
    rounded = json.loads(json.dumps({**row, "message": None}), parse_float=lambda text: f"{float(text) + 0.0:.16g}")
    content = json.dumps([rounded, usable], sort_keys=True).encode()
    facts = {"kind": "state", "data_until": data_until, "usable": usable, "upload_id": upload_id}
    epoch = utc_from_tt(state.orbit.epoch_tt_s)
    orbit_id, new = add_orbit(connection, object_id, source, epoch, state.orbit.state, content, **facts)
    if new:
        connection.execute(insert(state_orbits), {"orbit_id": orbit_id, **row})
    if source == "fit" and usable:
        same_data = update(orbits).filter_by(object_id=object_id, source="fit", data_until=data_until, usable=True)
        connection.execute(same_data.values(superseded_by=case((orbits.c.id != orbit_id, orbit_id))))
    return orbit_id, new


def load_state_orbits(connection: Connection, orbit_ids: Sequence[int]) -> dict[int, StateOrbit]:
    rows = connection.execute(select(state_orbits).where(state_orbits.c.orbit_id == any_of(list(orbit_ids))))
    return {row.orbit_id: _state_orbit(row) for row in rows}


def _row(state: StateOrbit) -> dict[str, Any]:
    orbit = state.orbit
    return {
        "epoch_tt_s": float(orbit.epoch_tt_s),
        "state": orbit.state.tolist(),
        "cr_a_m": float(orbit.cr_a_m),
        "cd_a_m": float(orbit.cd_a_m),
        "covariance": None if state.covariance is None else state.covariance.tolist(),
        "parameters": list(state.parameters),
        "dynamics": {
            "impulses": [_plain(one) for one in orbit.impulses],
            "accelerations": [_plain(one) for one in orbit.accelerations],
            "area_profile": _plain(orbit.area_profile) if orbit.area_profile else None,
            "noise": _plain(state.noise) if state.noise else None,
            "forces": dict(state.forces),
        },
        "message": dict(state.message),
    }


def _plain(part: Impulse | Acceleration | AreaProfile | WhiteNoise | GaussMarkov) -> dict[str, Any]:
    plain = {one.name: np.asarray(getattr(part, one.name)).tolist() for one in fields(part)}
    if isinstance(part, Acceleration):  # JSON has no infinity, and NumPy reads it back from text
        plain["edges_tt_s"] = [edge if np.isfinite(edge) else str(edge) for edge in plain["edges_tt_s"]]
    return plain


def _state_orbit(row: Row[Any]) -> StateOrbit:
    dynamics = row.dynamics
    profile, noise = dynamics["area_profile"], dynamics["noise"]
    orbit = Orbit(
        row.epoch_tt_s,
        np.array(row.state),
        row.cr_a_m,
        row.cd_a_m,
        [Acceleration(**one) for one in dynamics["accelerations"]],
        [Impulse(**one) for one in dynamics["impulses"]],
        profile and AreaProfile(np.array(profile["tt_s"]), np.array(profile["factor"])),
    )
    return StateOrbit(
        orbit,
        None if row.covariance is None else np.array(row.covariance),
        tuple(row.parameters),
        noise and (GaussMarkov if "correlation_s" in noise else WhiteNoise)(**noise),
        {name: tuple(value) if isinstance(value, list) else value for name, value in dynamics["forces"].items()},
        row.message,
    )
