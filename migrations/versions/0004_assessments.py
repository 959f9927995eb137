"""Messages and assessments of estimates, the table of risk, and alerts."""

from highwatch.migrations.scripts import run_scripts

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run_scripts("0004_assessments.sql", "0004_alerts.sql")
