"""Running queued jobs in the test's own process."""

from highwatch.server.catalog.jobs import read_job, unfinished_jobs
from highwatch.server.jobs.running import run_job


def run_jobs(engine):
    """Every queued job, and those that they queue in turn. Returns them as they ended."""
    ended = []
    while True:
        with engine.connect() as connection:
            waiting = unfinished_jobs(connection)
        if not waiting:
            return ended
        run_job(engine, waiting[0])
        with engine.connect() as connection:
            ended.append(read_job(connection, waiting[0]))


def job_result(api, response):
    """The result of the job that a route has answered with."""
    assert response.status_code == 202, response.text
    run_jobs(api.app.state.engine)
    job = api.get(response.headers["Location"].removeprefix("/api/v1")).json()
    assert job["status"] == "succeeded", job["error"]
    return job["result"]
