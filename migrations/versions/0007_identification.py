"""What each track was found to be, candidates for new objects, and merges."""

from highwatch.migrations.scripts import run_scripts

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    run_scripts("0007_identification.sql")
