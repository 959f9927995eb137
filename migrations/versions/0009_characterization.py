"""What measurements tell of objects besides their orbits."""

from highwatch.migrations.scripts import run_scripts

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    run_scripts("0009_characterization.sql", "0009_observing.sql")
