"""`highwatch probability`, which must not touch a database."""

import json
import math

import pytest
from click.testing import CliRunner

from highwatch.server.cli import highwatch
from support.catalogs import crossing_pair, omm_csv
from support.conjunctions import exact_probability, provider_cdm
from support.encounters import published_cases
from support.shared import shared_file


@pytest.fixture
def probability(tmp_path):
    def run(content, *options, status=0):
        environment = {"HIGHWATCH_HOME": str(tmp_path / "home"), "HIGHWATCH_DATABASE_URL": ""}
        arguments = ["probability", "-", "--format", "json", *map(str, options)]
        result = CliRunner().invoke(highwatch, arguments, content, env=environment, catch_exceptions=False)
        assert result.exit_code == status, result.output
        assert not (tmp_path / "home").exists()
        return result.stderr if status else json.loads(result.stdout)

    return run


@pytest.mark.parametrize("notation", ["kvn", "xml"])
def test_a_fast_crossing_has_its_closed_form(probability, notation):
    found = probability(provider_cdm(notation=notation, probability=0.5), "--radius-m", 15)
    assert found["probability"] == pytest.approx(exact_probability(0.3, 0.2, 15), rel=1e-8)
    assert (found["method"], found["radius_source"], found["stated_probability"]) == ("2d", "given", 0.5)
    assert found["quick_p2"] < found["quick_p1"] and found["danger_start_s"] < 0 < found["danger_stop_s"]


def test_without_a_covariance_there_is_only_the_maximum(probability):
    found = probability(provider_cdm(1.0, None), "--radius-m", 10)
    assert (found["probability"], found["method"]) == (None, "maximum")
    assert found["maximum_probability"] == pytest.approx(1e-4 / math.e, rel=1e-3)


def test_each_message_of_a_file_is_answered(probability):
    found = probability(provider_cdm(0.3) + provider_cdm(0.5))
    assert [one["probability"] for one in found] == pytest.approx([exact_probability(m, 0.2, 20) for m in (0.3, 0.5)])


def test_options_reach_the_method(probability):
    text = shared_file("probability/cdm/sample/AlfanoTestCase09.cdm").read_text()
    found = probability(text, "--method", "3d", "--window-s", 10800, "--radius-m", 6)
    assert (found["method"], found["probability"]) == ("3d", pytest.approx(0.27983, rel=0.005))


def test_bad_input_is_refused_with_its_cause(probability):
    assert "needs a CDM" in probability(omm_csv(*crossing_pair()), status=1)
    assert "line " in probability(provider_cdm().replace("CT_T", "CT_Q"), status=1)
    assert "periods" in probability(provider_cdm(), "--window-s", 1e9, status=1)
    assert "OBJECT2 is missing" in probability(provider_cdm().partition("OBJECT = OBJECT2")[0], status=1)
    for radius in (0, "nan"):
        assert "--radius-m" in probability(provider_cdm(), "--radius-m", radius, status=2)
    assert "needs --method" in probability(provider_cdm(), "--full-model", status=2)


def test_real_messages_give_the_published_2d_values(probability):
    for case in published_cases("cara_real"):
        content = shared_file(f"probability/{case['cdm']}").read_bytes()
        found = probability(content, "--radius-m", case["hbr"], "--method", "2d")
        assert found["probability"] == pytest.approx(case["expected"]["pc2d"]["value"], rel=1e-6, abs=0)


def test_the_route_answers_like_the_command(api, probability):
    expected = probability(provider_cdm(), "--radius-m", 15)
    assert api.post("/probability?radius_m=15", content=provider_cdm()).json() == expected
    assert api.post("/probability", files={"file": provider_cdm()}, data={"radius_m": "15"}).json() == expected
    assert api.post("/probability", content=b"nothing").status_code == 422
    assert api.post("/probability?method=4d", content=provider_cdm()).status_code == 400


def test_the_route_gives_up_on_a_long_run(api, monkeypatch):
    monkeypatch.setattr("highwatch.server.api.assessment.PROBABILITY_LIMIT_S", 0.5)
    options = "method=monte-carlo&samples=100000000&window_s=1e6"
    answer = api.post(f"/probability?{options}", content=provider_cdm(3.0))
    assert answer.status_code == 422 and "/assessments" in answer.json()["detail"]


@pytest.mark.parametrize("method", ["monte-carlo", "subset"])
def test_sampling_without_a_hit_gives_a_limit_and_no_zero(probability, method):
    found = probability(provider_cdm(3.0), "--method", method, "--samples", 5000)
    assert (found["probability"], found["log10_probability"], found["method"]) == (None, None, method)
    assert exact_probability(3.0, 0.2, 20) < found["probability_high"] < 1e-3 and "no sample hit" in found["reason"]
