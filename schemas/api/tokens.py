"""Who may do what."""

from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta, Struct

from .requests import Request

Role = Literal["observatory", "analyst", "admin"]


class TokenRequest(Request):
    role: Annotated[Role, Meta(description="What the token may do.")]
    station: Annotated[
        tuple[Annotated[str, Meta(min_length=1, max_length=100)], ...],
        Meta(description="The stations that an observatory may upload for."),
    ] = ()
    label: Annotated[Annotated[str, Meta(max_length=200)] | None, Meta(description="Whose it is.")] = None


class TokenRow(Struct):
    token_id: int
    role: Role
    stations: list[str]
    label: str | None
    created_at: datetime
    revoked_at: datetime | None


class NewToken(Struct):
    token_id: int
    token: str  # shown this once; only its hash is kept
