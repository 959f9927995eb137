"""Between an OPM's spacecraft and manoeuvres, and the forces that the propagator takes."""

import math
from collections.abc import Iterator

import msgspec
import numpy as np

from ...compute.arrays import Floats
from ...compute.dynamics import Acceleration, AreaProfile, Impulse, Orbit, finite_burn
from ...compute.dynamics.orbits import axes_to_gcrf
from ...compute.kepler import propagate_two_body, state_to_classical
from ...schemas.limits import MAX_ORBIT_RADIUS_KM
from ...schemas.orbits import Manoeuvre, OrbitState, Spacecraft
from ...schemas.plausibility import EARTH_POLAR_RADIUS_KM
from ..catalog.state_orbits import StateOrbit

ASSUMED_CR, ASSUMED_CD = 1.3, 2.2
_TOP_OF_AIR_KM = EARTH_POLAR_RADIUS_KM + 1500
_SHORTEST_BURN_S = 1e-3  # a shorter one is an impulse
_NOMINAL_MASS_KG = 1000.0


class Message(msgspec.Struct, frozen=True):
    """What an OPM said beside its state, and what had to be assumed."""

    spacecraft: Spacecraft = Spacecraft()
    manoeuvres: tuple[Manoeuvre, ...] = ()
    originator: str | None = None
    assumptions: tuple[str, ...] = ()


def state_orbit_of(record: OrbitState) -> StateOrbit:
    """Raises ValueError if the manoeuvres spend the whole mass."""
    craft, mass_kg = record.spacecraft, record.spacecraft.mass_kg
    if mass_kg and not mass_at(craft, record.manoeuvres, record.epoch_tt_s, math.inf) > 0:
        raise ValueError(f"the manoeuvres spend more than the MASS of {mass_kg:g} kg")
    cr_a_m, solar_note = _area_to_mass(craft.solar_coefficient, craft.solar_area_m2, mass_kg, "SOLAR_RAD")
    cd_a_m, drag_note = _area_to_mass(craft.drag_coefficient, craft.drag_area_m2, mass_kg, "DRAG")
    burns = [term for one in record.manoeuvres if one.duration_s >= _SHORTEST_BURN_S for term in _burn(record, one)]
    sudden = [one for one in record.manoeuvres if one.duration_s < _SHORTEST_BURN_S]
    impulses = [Impulse(one.ignition_tt_s, one.delta_v_km_s, one.frame) for one in sudden]
    orbit = Orbit(record.epoch_tt_s, record.state, cr_a_m, cd_a_m, burns, impulses, _lightening(record))
    notes = (solar_note, drag_note if is_in_air(record.state) else None)
    message = Message(craft, record.manoeuvres, record.originator, tuple(filter(None, notes)))
    return StateOrbit(orbit, record.covariance, message=msgspec.to_builtins(message))


def message_of(state: StateOrbit) -> Message:
    """For a fit, a nominal spacecraft with its ratios of area to mass, and its impulses."""
    if state.message:
        return msgspec.convert(state.message, Message)
    orbit = state.orbit
    craft = Spacecraft(
        mass_kg=_NOMINAL_MASS_KG,
        solar_area_m2=max(orbit.cr_a_m, 0.0) * _NOMINAL_MASS_KG,
        solar_coefficient=1.0,
        drag_area_m2=max(orbit.cd_a_m, 0.0) * _NOMINAL_MASS_KG,
        drag_coefficient=1.0,
    )
    manoeuvres = [
        Manoeuvre(
            ignition_tt_s=one.tt_s,
            duration_s=0.0,
            delta_mass_kg=0.0,
            frame=one.axes,
            delta_v_km_s=tuple(np.asarray(one.delta_v_km_s).tolist()),
        )
        for one in orbit.impulses
    ]
    return Message(craft, tuple(manoeuvres))


def mass_at(craft: Spacecraft, manoeuvres: tuple[Manoeuvre, ...], epoch_tt_s: float, tt_s: float) -> float:
    """From the mass at the epoch. At the very time of an impulse, the mass before it."""

    def done(one: Manoeuvre, time_s: float) -> float:
        return min(max((time_s - one.ignition_tt_s) / max(one.duration_s, _SHORTEST_BURN_S), 0.0), 1.0)

    return (craft.mass_kg or 0.0) + sum(m.delta_mass_kg * (done(m, tt_s) - done(m, epoch_tt_s)) for m in manoeuvres)


def is_in_air(state: Floats) -> bool:
    axis_km, eccentricity = state_to_classical(state)[:2]
    return bool(axis_km * (1 - eccentricity) < _TOP_OF_AIR_KM)


def radii_after_manoeuvres_km(record: OrbitState) -> Iterator[float]:
    """The perigee and apogee after each coming manoeuvre, roughly: as impulses, in two-body motion."""
    state, tt_s = record.state, record.epoch_tt_s
    for one in record.manoeuvres:
        if one.ignition_tt_s + one.duration_s >= record.epoch_tt_s:
            middle_s = one.ignition_tt_s + one.duration_s / 2
            state, tt_s = propagate_two_body(state, middle_s - tt_s), middle_s
            state[3:] += axes_to_gcrf(one.frame, state) @ one.delta_v_km_s
            with np.errstate(invalid="ignore"):
                axis_km, eccentricity = state_to_classical(state)[:2].tolist()
            yield axis_km * (1 - eccentricity)
            yield axis_km * (1 + eccentricity) if eccentricity < 1 else MAX_ORBIT_RADIUS_KM


def _area_to_mass(
    coefficient: float | None, area_m2: float | None, mass_kg: float | None, keyword: str
) -> tuple[float, str | None]:
    """The coefficient times area over mass, and what was assumed. A stated zero switches the force off."""
    force, assumed = ("drag", ASSUMED_CD) if keyword == "DRAG" else ("radiation pressure", ASSUMED_CR)
    if coefficient == 0 or area_m2 == 0:
        return 0.0, None
    if area_m2 is None or mass_kg is None:
        return 0.0, f"the OPM lacks MASS or {keyword}_AREA, so {force} is left out"
    if coefficient is None:
        return assumed * area_m2 / mass_kg, f"the OPM lacks {keyword}_COEFF, so {assumed} is assumed"
    return coefficient * area_m2 / mass_kg, None


def _burn(record: OrbitState, one: Manoeuvre) -> tuple[Acceleration, ...]:
    """The steady thrust that gives the stated change of velocity, by the rocket equation."""
    mean_m_s2 = 1e3 * np.array(one.delta_v_km_s) / one.duration_s
    if not (record.spacecraft.mass_kg and one.delta_mass_kg):
        return finite_burn(one.ignition_tt_s, one.duration_s, mean_m_s2, 1.0, axes=one.frame)
    mass_kg = mass_at(record.spacecraft, record.manoeuvres, record.epoch_tt_s, one.ignition_tt_s)
    if not -one.delta_mass_kg < 0.99 * mass_kg:
        raise ValueError(f"a manoeuvre spends {-one.delta_mass_kg:g} kg of the {mass_kg:g} kg that are left")
    thrust_n = mean_m_s2 * one.delta_mass_kg / math.log1p(one.delta_mass_kg / mass_kg)
    return finite_burn(one.ignition_tt_s, one.duration_s, thrust_n, mass_kg, -one.delta_mass_kg, one.frame)


def _lightening(record: OrbitState) -> AreaProfile | None:
    """Radiation pressure pushes harder as propellant is spent."""
    spending = [one for one in record.manoeuvres if one.delta_mass_kg]
    if not (spending and record.spacecraft.mass_kg):
        return None
    times_s = np.unique([(one.ignition_tt_s, one.ignition_tt_s + max(one.duration_s, 1.0)) for one in spending])
    masses_kg = [mass_at(record.spacecraft, record.manoeuvres, record.epoch_tt_s, tt_s) for tt_s in times_s]
    return AreaProfile(times_s, record.spacecraft.mass_kg / np.array(masses_kg))
