"""Storing operators' orbits, and the tables of Earth orientation and space weather that orbits depend on."""

from collections.abc import Sequence

from ....schemas.environment import EarthOrientationDay, SpaceWeatherDay
from ....schemas.orbits import EphemerisTable, OrbitState
from ...catalog.environment import store_earth_orientation, store_space_weather
from .intake import Intake


def take_states(intake: Intake, records: Sequence[OrbitState]) -> None:
    from . import operator_files  # it loads the compiler, which other files can do without

    operator_files.take_states(intake, records)


def take_tables(intake: Intake, records: Sequence[EphemerisTable]) -> None:
    from . import operator_files

    operator_files.take_tables(intake, records)


def take_earth_orientation(intake: Intake, records: Sequence[EarthOrientationDay]) -> None:
    # Stored again, an old file would undo what newer ones have changed since.
    new = 0 if intake.repeated else store_earth_orientation(intake.connection, records, intake.upload_id)
    intake.count(new, out_of=len(records))


def take_space_weather(intake: Intake, records: Sequence[SpaceWeatherDay]) -> None:
    new = 0 if intake.repeated else store_space_weather(intake.connection, records, intake.upload_id)
    intake.count(new, out_of=len(records))
