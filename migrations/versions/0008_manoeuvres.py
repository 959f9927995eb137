"""Manoeuvres, and the element sets that wait to be searched for them."""

from highwatch.migrations.scripts import run_scripts

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    run_scripts("0008_manoeuvres.sql")
