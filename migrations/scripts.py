"""Revisions keep their SQL in named files."""

from importlib.resources import files

from alembic import op


def run_sql(text: str) -> None:
    # Through the driver, which takes many statements at once and leaves % and : alone.
    driver = op.get_bind().connection.driver_connection
    assert driver is not None
    driver.execute(text)


def run_scripts(*names: str) -> None:
    for name in names:
        run_sql((files("highwatch.migrations") / "sql" / name).read_text(encoding="utf-8"))
