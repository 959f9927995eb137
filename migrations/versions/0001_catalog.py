"""Objects, orbits, screening runs, events, observations, fits and the monthly statistics."""

from highwatch.migrations.scripts import run_scripts

revision = "0001"
down_revision = None


def upgrade() -> None:
    run_scripts("0001_objects.sql", "0001_orbits.sql", "0001_events.sql", "0001_observations.sql")
    run_scripts("0001_statistics.sql", "0001_residuals.sql")
