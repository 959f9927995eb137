"""`highwatch probability`, which must not touch a database."""

import json

import pytest
from click.testing import CliRunner

from highwatch.schemas.writers.cdm import write_cdm
from highwatch.server.cli import highwatch
from highwatch.server.pipelines.conjunction_messages import assess_message
from support.encounters import MESSAGE
from support.shared import shared_file


@pytest.fixture
def run(tmp_path):
    def run(content, *options, status=0):
        (path := tmp_path / "event.cdm").write_text(content)
        environment = {"HIGHWATCH_HOME": str(tmp_path / "home"), "HIGHWATCH_DATABASE_URL": None}
        result = CliRunner().invoke(highwatch, ["probability", str(path), *options], env=environment)
        assert result.exit_code == status, result.output
        assert not (tmp_path / "home").exists()
        return result

    return run


def test_it_prints_the_probability_and_how_it_was_found(run):
    found = json.loads(run(write_cdm(MESSAGE), "--format", "json").stdout)
    assert found["probability"] == pytest.approx(assess_message(MESSAGE).assessment.probability, rel=1e-6, abs=0)
    assert (found["method"], found["radius_m"], found["object_2"]) == ("2d", 14.5, "KIAM-95334")
    assert "message + area" in run(write_cdm(MESSAGE)).stdout
    assert len(run(2 * write_cdm(MESSAGE, "kvn"), "--format", "csv").stdout.splitlines()) == 3


def test_options_reach_the_method(run):
    text = shared_file("probability/cdm/sample/AlfanoTestCase09.cdm").read_text()
    found = json.loads(run(text, "--method", "3d", "--window-s", "10800", "--radius-m", "6", "--format", "json").stdout)
    assert (found["method"], found["probability"]) == ("3d", pytest.approx(0.27983, rel=0.005))


def test_wrong_calls_and_wrong_files_are_told_apart(run):
    assert "not a positive number" in run(write_cdm(MESSAGE), "--radius-m", "nan", status=2).stderr
    assert "needs --method" in run(write_cdm(MESSAGE), "--full-model", status=2).stderr
    assert "OBJECT2 is missing" in run(write_cdm(MESSAGE, "kvn").partition("OBJECT = OBJECT2")[0], status=1).stderr
