"""Frozen monthly reports, and the day that the schedule began."""

from highwatch.migrations.scripts import run_scripts

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run_scripts("0004_reports.sql")
