"""The parameters that partial derivatives can be taken by.

| Name | Columns | Unit |
|---|---|---|
| `cr_a_m`, `cd_a_m` | 1 | m²/kg |
| `accelerations` | 3 for each piece of each acceleration, in order | those of `values_km_s2` |
| `impulses` | 3 for each impulse | km/s |
| `impulse_times` | 1 for each impulse | s |
| `gm` | 1 | km³/s² |
| `C2,0`, `S3,1` and so on | 1 | a fully normalised coefficient |
"""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from .orbits import Acceleration, Impulse, Orbit
from .settings import MAX_DEGREE


def gravity_term(name: str) -> tuple[bool, int, int] | None:
    """Whether it is a sine term, its degree and its order; None if the name is not that of a coefficient."""
    match = re.fullmatch(r"([CS])(\d+),(\d+)", name)
    if match and (match[1] == "S") <= int(match[3]) <= int(match[2]) and 1 <= int(match[2]) <= MAX_DEGREE:
        return match[1] == "S", int(match[2]), int(match[3])
    return None


def parameter_columns(orbit: Orbit, parameters: Sequence[str]) -> dict[str, slice]:
    """Where "state" and each parameter stand among the columns of the partials."""
    widths = {"cr_a_m": 1, "cd_a_m": 1, "gm": 1, "impulses": 3 * len(orbit.impulses)}
    widths["impulse_times"] = len(orbit.impulses)
    widths["accelerations"] = sum(term.values_km_s2.size for term in orbit.accelerations)
    columns, used = {"state": slice(0, 6)}, 6
    for name in parameters:
        if name in columns or not (name in widths or gravity_term(name)):
            raise ValueError(f"parameter {name!r} is repeated or unknown; use {', '.join(widths)} or the like of C2,0")
        columns[name] = slice(used, used + widths.get(name, 1))
        used = columns[name].stop
    return columns


def column_count(columns: dict[str, slice]) -> int:
    return max(int(place.stop) for place in columns.values())


def parameter_values(orbit: Orbit, parameters: Sequence[str]) -> Floats:
    """The state and the orbit's own parameters as one vector, in the order of the partials' columns."""
    _check_own(parameters)
    values = {
        "cr_a_m": [orbit.cr_a_m],
        "cd_a_m": [orbit.cd_a_m],
        "accelerations": np.concatenate([[], *(term.values_km_s2.ravel() for term in orbit.accelerations)]),
        "impulses": np.ravel([np.asarray(impulse.delta_v_km_s) for impulse in orbit.impulses]),
        "impulse_times": [impulse.tt_s for impulse in orbit.impulses],
    }
    return np.concatenate([orbit.state, *(np.asarray(values[name]) for name in parameters)])


def with_parameter_values(orbit: Orbit, parameters: Sequence[str], values: Floats) -> Orbit:
    """The inverse of `parameter_values`."""
    _check_own(parameters)
    columns = parameter_columns(orbit, parameters)
    if np.shape(values) != (column_count(columns),):
        raise ValueError(f"expected {column_count(columns)} values, found the shape {np.shape(values)}")
    given = {name: values[place] for name, place in columns.items()}
    accelerations = orbit.accelerations
    if "accelerations" in given:
        parts = np.split(
            given["accelerations"], np.cumsum([term.values_km_s2.size for term in accelerations], dtype=int)
        )
        accelerations = [
            Acceleration(part.reshape(-1, 3), term.edges_tt_s, term.axes, term.power, term.reference_tt_s)
            for term, part in zip(accelerations, parts[:-1], strict=True)
        ]
    impulses = [
        Impulse(
            given["impulse_times"][k] if "impulse_times" in given else impulse.tt_s,
            given["impulses"][3 * k : 3 * k + 3].copy() if "impulses" in given else impulse.delta_v_km_s,
            impulse.axes,
        )
        for k, impulse in enumerate(orbit.impulses)
    ]
    cr_a_m, cd_a_m = (float(given.get(name, [getattr(orbit, name)])[0]) for name in ("cr_a_m", "cd_a_m"))
    state = given["state"]
    return replace(orbit, state=state, cr_a_m=cr_a_m, cd_a_m=cd_a_m, accelerations=accelerations, impulses=impulses)


def _check_own(parameters: Sequence[str]) -> None:
    for name in parameters:
        if name not in ("cr_a_m", "cd_a_m", "accelerations", "impulses", "impulse_times"):
            raise ValueError(f"{name!r} is not a parameter of the orbit itself, so it has no value there")
