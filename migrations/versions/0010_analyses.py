"""Stored analyses of the environment, and their tables."""

from highwatch.migrations.scripts import run_scripts

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    run_scripts("0010_analyses.sql")
