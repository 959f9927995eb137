"""Managing tokens."""

from anyio import to_thread
from litestar import Router, delete, post

from ...schemas.api.requests import Request
from ...schemas.api.tokens import NewToken, TokenRequest, TokenRow
from ..catalog.tokens import create_token, list_tokens, revoke_token
from .access import HttpRequest, engine_of, needs
from .listings import listing_route
from .parameters import PathId, documented, read_body


@post("/tokens", summary="Create a token", operation_class=documented(body=TokenRequest), opt=needs("admin"))
async def new_token(request: HttpRequest) -> NewToken:
    wanted = await read_body(request, TokenRequest)

    def create() -> NewToken:
        with engine_of(request).begin() as connection:
            return create_token(connection, wanted)

    return await to_thread.run_sync(create)


@delete("/tokens/{token_id:int}", summary="Revoke a token", opt=needs("admin"), sync_to_thread=True)
def revoke(request: HttpRequest, token_id: PathId) -> None:
    with engine_of(request).begin() as connection:
        revoke_token(connection, token_id)


router = Router(
    "",
    tags=["Tokens"],
    route_handlers=[new_token, listing_route("/tokens", "All tokens", Request, TokenRow, list_tokens, "admin"), revoke],
)
