"""Stations, tracks, observations, fits and residuals."""

from highwatch.migrations.scripts import run_scripts

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_scripts("0002_observations.sql", "0002_residuals.sql")
