"""One object as the propagator takes it: a state at an epoch, and the forces that are its own."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats, Integers
from ..earth.frames import rtn_axes, tnw_axes

Axes = Literal["GCRF", "RTN", "TNW"]
AXES: tuple[Axes, ...] = get_args(Axes)
MAX_POWER = 3

# Over this loss of mass a cubic follows the growing acceleration of a burn to 1e-8.
_MASS_SHARE_PER_PIECE = 0.02
_IMPULSE_DELAY_S = 3e-6  # more than the slack with which an ephemeris picks the later segment


@dataclass(frozen=True, eq=False, init=False)
class Acceleration:
    """Between edges k and k + 1 it is `values_km_s2[k] * (t - reference_tt_s) ** power`; outside the edges, zero.

    By default there is one piece, without ends. Accelerations add up, so a polynomial is one of these for each power.
    """

    values_km_s2: Floats  # (pieces, 3)
    edges_tt_s: Floats  # (pieces + 1,)
    axes: Axes
    power: int
    reference_tt_s: Floats  # (pieces,)

    def __init__(
        self,
        values_km_s2: ArrayLike,
        edges_tt_s: ArrayLike = (-math.inf, math.inf),
        axes: Axes = "RTN",
        power: int = 0,
        reference_tt_s: ArrayLike = 0.0,
    ) -> None:
        values, edges = np.array(values_km_s2, np.float64, ndmin=2), np.array(edges_tt_s, np.float64, ndmin=1)
        if values.shape != (len(edges) - 1, 3) or not len(values) or not (np.diff(edges) > 0).all():
            raise ValueError("an acceleration needs ascending edges, and three values for each piece between them")
        references = np.zeros(len(values)) + np.asarray(reference_tt_s)
        if not (np.isfinite(values).all() and np.isfinite(references).all()) or power not in range(MAX_POWER + 1):
            raise ValueError(f"an acceleration needs finite values and a power from 0 to {MAX_POWER}")
        check_axes(axes)
        vars(self).update(values_km_s2=values, edges_tt_s=edges, axes=axes, power=power, reference_tt_s=references)

    def piece_at(self, tt_s: Floats) -> tuple[Integers, Floats]:
        """The nearest piece, and 1 where the time lies within it or 0 where not."""
        piece = np.searchsorted(self.edges_tt_s, tt_s, side="right") - 1
        nearest = np.minimum(np.maximum(piece, 0), len(self.values_km_s2) - 1)
        return nearest, (piece == nearest).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Impulse:
    """A sudden change of velocity, on the axes of the state before it. The state at its very time is before it."""

    tt_s: float
    delta_v_km_s: ArrayLike
    axes: Axes = "RTN"

    def __post_init__(self) -> None:
        if np.shape(self.delta_v_km_s) != (3,) or not np.isfinite(np.append(self.delta_v_km_s, self.tt_s)).all():
            raise ValueError("an impulse needs a finite time and three finite components")
        check_axes(self.axes)

    @property
    def acts_tt_s(self) -> float:
        """A hair later, so that a run which stops at the impulse and goes on from there feels it exactly once."""
        return self.tt_s + _IMPULSE_DELAY_S


@dataclass(frozen=True, eq=False)
class AreaProfile:
    """A factor on Cr·A/m that runs straight from each time to the next, and stays level before and after."""

    tt_s: Floats
    factor: Floats

    def __post_init__(self) -> None:
        paired = np.ndim(self.tt_s) == 1 and np.shape(self.tt_s) == np.shape(self.factor) != (0,)
        if not (paired and (np.diff(self.tt_s) > 0).all() and np.isfinite([self.tt_s, self.factor]).all()):
            raise ValueError("an area profile needs ascending times, each with a finite factor")


@dataclass(frozen=True, eq=False)
class Orbit:
    """A state (km, km/s, GCRF axes) at an epoch. `cr_a_m` and `cd_a_m` are Cr·A/m and Cd·A/m in m²/kg."""

    epoch_tt_s: float
    state: Floats
    cr_a_m: float = 0.0
    cd_a_m: float = 0.0
    accelerations: Sequence[Acceleration] = ()
    impulses: Sequence[Impulse] = ()
    area_profile: AreaProfile | None = None

    def __post_init__(self) -> None:
        state = np.array(self.state, dtype=np.float64)
        if state.shape != (6,) or not math.isfinite(state.sum() + self.epoch_tt_s + self.cr_a_m + self.cd_a_m):
            raise ValueError(f"an orbit needs a finite epoch, area-to-mass and state of six numbers; got {self}")
        object.__setattr__(self, "state", state)


def finite_burn(
    start_tt_s: float,
    duration_s: float,
    thrust_n: ArrayLike,
    mass_kg: float,
    spent_kg: float = 0.0,
    axes: Axes = "RTN",
) -> tuple[Acceleration, ...]:
    """The accelerations of a steady thrust (3,) on a craft that starts with `mass_kg` and loses `spent_kg` evenly."""
    if not (duration_s > 0 and 0 <= spent_kg < mass_kg):
        raise ValueError("a finite burn needs a positive duration, and must spend less than the whole mass")
    thrust_kn = np.asarray(thrust_n, dtype=np.float64) / 1e3
    if not spent_kg:
        return (Acceleration(thrust_kn / mass_kg, (start_tt_s, start_tt_s + duration_s), axes),)
    pieces = math.ceil(spent_kg / (mass_kg - spent_kg) / _MASS_SHARE_PER_PIECE)
    edges_s = start_tt_s + np.linspace(0, duration_s, pieces + 1)
    middles_s, flow_kg_s = (edges_s[1:] + edges_s[:-1]) / 2, spent_kg / duration_s
    masses_kg = (mass_kg - flow_kg_s * (middles_s - start_tt_s))[:, None]
    return tuple(
        Acceleration(thrust_kn / masses_kg * (flow_kg_s / masses_kg) ** power, edges_s, axes, power, middles_s)
        for power in range(MAX_POWER + 1)
    )


def axes_to_gcrf(axes: Axes, states: Floats) -> Floats:
    """Matrices (..., 3, 3) whose columns are the three directions."""
    if axes == "GCRF":
        return np.broadcast_to(np.eye(3), (*states.shape[:-1], 3, 3))
    return (rtn_axes(states) if axes == "RTN" else tnw_axes(states)).mT


def check_axes(axes: str) -> None:
    if axes not in AXES:
        raise ValueError(f"axes {axes!r} are not supported; use one of {', '.join(AXES)}")
