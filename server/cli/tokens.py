"""Commands for access tokens."""

import click

from ...schemas.api.requests import Request
from ...schemas.api.tokens import TokenRequest
from .connecting import print_listing, transaction
from .options import format_option, request_options


@click.group()
def token() -> None:
    """Create, list and revoke access tokens.

    \b
      highwatch token create --role analyst
    """


@token.command()
@request_options(TokenRequest)
def create(wanted: TokenRequest) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again.

    \b
      highwatch token create --role observatory --station 10012
    """
    from ..catalog.tokens import create_token

    with transaction() as connection:
        new = create_token(connection, wanted)
    click.echo(new.token)


@token.command("list")
@format_option
def list_command(output_format: str) -> None:
    """List the tokens, without their secrets.

    \b
      highwatch token list
    """
    from ..catalog.tokens import list_tokens

    print_listing(list_tokens, Request(), output_format)


@token.command()
@click.argument("which", metavar="ID|TOKEN")
def revoke(which: str) -> None:
    """Revoke a token.

    \b
      highwatch token revoke 3
    """
    from ..catalog.tokens import revoke_token

    with transaction() as connection:
        revoke_token(connection, int(which) if which.isdecimal() and len(which) < 19 else which)


COMMANDS = [token]
