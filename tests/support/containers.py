"""PostgreSQL in a container, where there is an engine to run one."""

import os
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path


@contextmanager
def postgres_container():
    """Yields the server's address, or None if no engine answers or it cannot get the image."""
    with ExitStack() as stack:
        has_engine = os.environ.get("DOCKER_HOST") or Path("/var/run/docker.sock").is_socket()
        yield _start(stack) if has_engine and not os.environ.get("HIGHWATCH_TEST_EMBEDDED") else None


def _start(stack):
    import requests
    from testcontainers.postgres import PostgresContainer

    import docker

    try:
        with closing(docker.from_env(timeout=5)) as client:
            client.ping()
        container = PostgresContainer("postgres:17", driver=None).with_command("postgres -c fsync=off")
        return stack.enter_context(container).get_connection_url()
    except (docker.errors.DockerException, requests.RequestException):
        return None
