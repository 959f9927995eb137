"""Access tokens. A token is 256 random bits, so a fast hash is enough to store it."""

import hashlib
import secrets
from dataclasses import dataclass

from sqlalchemy import Connection, func, insert, select, update

from ...schemas.api.requests import Request
from ...schemas.api.tokens import NewToken, Role, TokenRequest, TokenRow
from ..errors import NotFoundError
from .listing import Listing
from .tables.objects import tokens


@dataclass(frozen=True)
class Caller:
    token_id: int | None  # None at the command line, whose user has the database itself
    role: Role
    stations: tuple[str, ...] = ()


LOCAL_ADMIN = Caller(None, "admin")


def create_token(connection: Connection, wanted: TokenRequest) -> NewToken:
    secret = f"hw_{secrets.token_urlsafe(32)}"
    query = insert(tokens).values(
        secret_sha256=_digest(secret), role=wanted.role, stations=list(wanted.station), label=wanted.label
    )
    return NewToken(connection.execute(query.returning(tokens.c.id)).scalar_one(), secret)


def identify_caller(connection: Connection, secret: str) -> Caller | None:
    """None for a token that is unknown or revoked."""
    query = select(*tokens.c["id", "role", "stations"]).where(
        tokens.c.secret_sha256 == _digest(secret), tokens.c.revoked_at.is_(None)
    )
    row = connection.execute(query).first()
    return Caller(row.id, row.role, tuple(row.stations)) if row else None


def revoke_token(connection: Connection, id_or_secret: int | str) -> None:
    by_id = isinstance(id_or_secret, int)
    chosen = tokens.c.id == id_or_secret if by_id else tokens.c.secret_sha256 == _digest(str(id_or_secret))
    query = update(tokens).where(chosen).values(revoked_at=func.coalesce(tokens.c.revoked_at, func.now()))
    if not connection.execute(query).rowcount:
        raise NotFoundError("there is no such token")


def list_tokens(connection: Connection, wanted: Request) -> Listing:
    query = select(tokens.c.id.label("token_id"), *(tokens.c[name] for name in TokenRow.__struct_fields__[1:]))
    return Listing(query, (tokens.c.id,))


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode(errors="replace")).digest()
