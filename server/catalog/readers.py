"""SQL roles that can read the catalog, but neither change it nor see its secrets."""

import re

from psycopg import sql
from sqlalchemy import Connection

from ..errors import ConflictError, InvalidRequestError
from .statements import driver_connection

# Token hashes, webhooks' secrets and addresses, operators' plans and their jobs, and what only admins may read.
_PRIVATE = re.compile(r"token|subscription|alert|delivery|plan|job|audit|procrastinate_.*")
_RELATIONS = """
    SELECT relnamespace::regnamespace::text, relname FROM pg_class
    WHERE relkind IN ('r', 'v', 'm') AND relnamespace::regnamespace::text IN ('public', 'analytics')
        AND relowner = (SELECT relowner FROM pg_class WHERE oid = 'public.token'::regclass)
"""
_CAN_DO_MORE = """
    SELECT has_any_column_privilege(oid, 'public.token', 'SELECT')
        OR has_table_privilege(oid, 'public.object', 'INSERT')
    FROM pg_roles WHERE rolname = %s
"""


def grant_reading(connection: Connection, role: str) -> bool:
    """Creates the role if it is missing, and says whether it did."""
    if not 0 < len(role.encode(errors="replace")) < 64 or not role.isprintable() or role == "public":
        raise InvalidRequestError("a role's name must be 1 to 63 bytes of printable text, and not 'public'")
    driver, name = driver_connection(connection), sql.Identifier(role)
    existing = driver.execute(_CAN_DO_MORE, [role]).fetchone()
    if existing is None:
        driver.execute(sql.SQL("CREATE ROLE {} LOGIN").format(name))
    elif existing[0]:
        raise ConflictError(f"the role {role} can already write or read secrets; choose another name")
    relations = [sql.Identifier(*row) for row in driver.execute(_RELATIONS) if not _PRIVATE.fullmatch(row[1])]
    driver.execute(sql.SQL("GRANT CONNECT ON DATABASE {} TO {}").format(sql.Identifier(driver.info.dbname), name))
    driver.execute(sql.SQL("GRANT USAGE ON SCHEMA public, analytics TO {}").format(name))
    driver.execute(sql.SQL("GRANT SELECT ON {} TO {}").format(sql.SQL(", ").join(relations), name))
    return existing is None
