"""The job queue."""

import re
from importlib.resources import files

from highwatch.migrations.scripts import run_scripts, run_sql

revision = "0002"
down_revision = "0001"

# procrastinate's schema.sql changes with its version, but its past migrations do not. Later ones need a new revision.
LAST_QUEUE_MIGRATION = "03.04.00_50_post_add_retry_failed_job_procedure.sql"
_ADDED_VALUE = re.compile(r"ALTER TYPE (\w+) ADD VALUE (?:IF NOT EXISTS )?('\w+')[^;]*;")


def upgrade() -> None:
    folder = files("procrastinate.sql") / "migrations"
    names = sorted(path.name for path in folder.iterdir() if path.name.endswith(".sql"))
    scripts = ((folder / name).read_text(encoding="utf-8") for name in names[: names.index(LAST_QUEUE_MIGRATION) + 1])
    run_sql(_with_whole_enums("\n;\n".join(scripts)))
    run_scripts("0002_jobs.sql")


def _with_whole_enums(script: str) -> str:
    """A value added to an enum cannot be used in the same transaction, so each enum is created with all of them."""
    for enum, value in _ADDED_VALUE.findall(script):
        script = script.replace(f"CREATE TYPE {enum} AS ENUM (", f"CREATE TYPE {enum} AS ENUM ({value},")
    return _ADDED_VALUE.sub("", script)
