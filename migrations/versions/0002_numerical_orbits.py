"""States, operators' tables, Earth orientation and space weather."""

from highwatch.migrations.scripts import run_scripts

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_scripts("0002_numerical_orbits.sql")
