"""The audit log: who wrote to the catalog, when, and with what arguments."""

import json
import re
from collections.abc import Mapping
from typing import Any

from psycopg.pq import TransactionStatus
from sqlalchemy import Connection, Engine, event, insert, select, update

from ...schemas.api.operations import AuditQuery, AuditRow
from .listing import Listing
from .statements import driver_connection
from .tables.operations import audit

_LONGEST_TEXT = 2000
_SECRET_NAME = re.compile("secret|password|url", re.IGNORECASE)  # a webhook's address is often its key
_SECRET_VALUE = re.compile(r"hw_[\w-]{20,}|\b[a-z]+://[^\s\"]+", re.IGNORECASE)


def enter_request(connection: Connection, token_id: int | None, origin: str, action: str) -> int:
    query = insert(audit).values(via="http", token_id=token_id, origin=origin, action=_fit(action), arguments="{}")
    return int(connection.execute(query.returning(audit.c.id)).scalar_one())


def complete_request(connection: Connection, audit_id: int, arguments: Mapping[str, Any], http_status: int) -> None:
    values = {"arguments": _without_secrets(arguments), "http_status": http_status}
    connection.execute(update(audit).where(audit.c.id == audit_id).values(values))


def audit_command(engine: Engine, origin: str, action: str, arguments: Mapping[str, Any]) -> None:
    """Enter the command in the first of its transactions that writes, so that no command needs to say that it does."""
    entry = [_fit(origin), action, _without_secrets(arguments)]

    @event.listens_for(engine, "commit")
    def enter(connection: Connection) -> None:
        if not entry or connection.invalidated:
            return
        driver = driver_connection(connection)
        if driver.info.transaction_status == TransactionStatus.INTRANS:
            # A transaction gets an id only when it writes.
            written = driver.execute("SELECT pg_current_xact_id_if_assigned()").fetchall()[0][0] is not None
            if written:
                driver.execute("INSERT INTO audit (via, origin, action, arguments) VALUES ('cli', %s, %s, %s)", entry)
                entry.clear()


def list_audit(connection: Connection, wanted: AuditQuery) -> Listing:
    query = select(audit.c.id.label("audit_id"), *audit.c[AuditRow.__struct_fields__[1:]])
    if wanted.start is not None:
        query = query.where(audit.c.at >= wanted.start)
    if wanted.stop is not None:
        query = query.where(audit.c.at < wanted.stop)
    if wanted.token is not None:
        query = query.where(audit.c.token_id == wanted.token)
    return Listing(query, (audit.c.id,))


def _without_secrets(arguments: Mapping[str, Any]) -> str:
    given = {name: value for name, value in arguments.items() if value not in (None, ())}
    shown = {name: "(hidden)" if _SECRET_NAME.search(name) else value for name, value in given.items()}
    return _fit(json.dumps(shown, ensure_ascii=False, default=str))


def _fit(text: str) -> str:
    hidden = _SECRET_VALUE.sub("(hidden)", text[: 2 * _LONGEST_TEXT])[:_LONGEST_TEXT]
    return "".join(letter if letter.isprintable() else "?" for letter in hidden)
