"""Stored analyses of the environment, and their tables."""

from highwatch.migrations.scripts import run_scripts

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    run_scripts("0009_analyses.sql")
