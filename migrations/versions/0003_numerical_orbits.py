"""States, operators' tables, Earth orientation and space weather."""

from highwatch.migrations.scripts import run_scripts

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    run_scripts("0003_numerical_orbits.sql")
