"""Schemathesis against a throwaway server on loopback, with a small catalog and no worker.

python tests/fuzz/fuzz_api.py [OPTIONS OF schemathesis run]

It runs twice: freely, and with the names of objects and stations that exist, which takes it past the 404s.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from highwatch.server.api.app import create_app
from highwatch.server.api.serving import serving_in_background
from highwatch.server.catalog.database import throwaway_catalog
from support.fronts import http_client
from support.populated import populate

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
# The first three arrange calls to other hosts, and the last would revoke the run's own token.
LEFT_OUT = "^(POST /api/v1/(subscriptions|deliveries|feeds/.*)|DELETE /api/v1/tokens/.*)$"
KNOWN_NAMES = '[parameters]\n"path.name" = "101"\n"query.station" = "10012"\n"query.object" = "101"\n'


def run(address, authorization, configuration):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "schemathesis.toml").write_text(configuration)
        command = [sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()", "run"]
        command += [f"{address}/docs/openapi.json", "--header", f"Authorization: {authorization}", "--checks", CHECKS]
        command += ["--exclude-name-regex", LEFT_OUT, "--max-redirects", "0", "--suppress-health-check", "all"]
        command += ["--phases", "fuzzing", "--max-examples", "30", "--warnings", "off", *sys.argv[1:]]
        return subprocess.run(command, cwd=folder, env=os.environ | {"no_proxy": "127.0.0.1"}).returncode


def main():
    with throwaway_catalog() as engine:
        app = create_app(engine)
        with http_client(app, engine, "admin") as api:
            populate(api)
        with serving_in_background(app) as address:
            return max(run(address, api.headers["Authorization"], text) for text in ("", KNOWN_NAMES))


if __name__ == "__main__":
    sys.exit(main())
