"""Driving highwatch as its users do."""

import json
import shlex
from contextlib import contextmanager

from click.testing import CliRunner
from litestar.testing import TestClient

from highwatch.schemas.api.tokens import TokenRequest
from highwatch.server.catalog.tokens import create_token
from highwatch.server.cli import highwatch


class CommandLine:
    def __init__(self, settings, folder):
        self.environment = {"HIGHWATCH_DATABASE_URL": settings.database_url, "HIGHWATCH_HOME": str(settings.home)}
        self.folder = folder

    def run(self, command, *more, status=0):
        arguments = [*shlex.split(command), *map(str, more)]
        result = CliRunner().invoke(highwatch, arguments, env=self.environment, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    def json(self, command, *more, status=0):
        return json.loads(self.run(command, *more, "--format", "json", status=status).stdout)

    def write(self, content, name="input"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, content, options="", status=0):
        """Import text or bytes, and return what came of it."""
        return self.json(f"import {options}", self.write(content), status=status)["files"][0]


def counts(result):
    """Of what `CommandLine.load` returns."""
    return result["accepted"], result["duplicates"], len(result["rejected"])


def bearer(engine, role, stations=()):
    with engine.begin() as connection:
        return {"Authorization": f"Bearer {create_token(connection, TokenRequest(role=role, station=stations)).token}"}


@contextmanager
def http_client(app, engine, role=None):
    with TestClient(app, base_url="http://testserver.local/api/v1") as client:
        if role:
            client.headers.update(bearer(engine, role))
        yield client
