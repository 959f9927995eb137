import numpy as np
import pytest
from lxml import etree

from highwatch.schemas.writers.conjunction_report import NAMESPACE, SCHEMA_PATH
from support.catalogs import crossing_pair, events_csv, omm_csv
from support.conjunctions import SCREEN, operator_opm, provider_cdm
from support.files import only
from support.shared import shared_file


@pytest.fixture
def estimates(cli):
    """Of every source that has states, with and without covariances."""
    for content in (operator_opm(0), operator_opm(1), omm_csv(*crossing_pair(numbers=(201, 202))), provider_cdm()):
        cli.load(content)
    cli.run("protect 101 201")
    cli.run(SCREEN)
    found = [one for event in cli.json("conjunctions") for one in cli.json("event", event["event_id"])["estimates"]]
    assert sorted(one["source"] for one in found) == ["assessment"] * 2 + ["provider"] + ["screening"] * 2
    return found


def about(value, share):
    return None if value is None else pytest.approx(value, rel=share, abs=0)


def written(cli, estimate, form):
    return cli.run(f"cdm {estimate['event_id']} --estimate {estimate['estimate_id']} --format {form}").stdout


def test_every_estimate_reads_back_with_its_numbers(cli, api, estimates):
    report_schema = etree.XMLSchema(file=str(SCHEMA_PATH))
    for estimate in estimates:
        for form in ("xml", "kvn"):
            message = only(written(cli, estimate, form))
            assert [str(body.designations[0]) for body in message.objects] == [estimate[f"object_{k}"] for k in "12"]
            assert message.miss_km == pytest.approx(estimate["miss_km"], abs=1e-5)
            assert message.relative_state_rtn()[0] == pytest.approx(estimate["radial_km"], abs=1e-4)
            assert message.probability == about(estimate["probability"], 1e-14)
            assert (message.objects[0].covariance_rtn is None) == (estimate["object_1"] == "201")
        report = written(cli, estimate, "report")
        report_schema.assertValid(tree := etree.fromstring(report.encode()))
        assert len(tree.findall(f".//{{{NAMESPACE}}}at_epoch")) == (0 if estimate["source"] == "provider" else 2)
        route = f"/conjunctions/{estimate['event_id']}/cdm?estimate={estimate['estimate_id']}"
        assert api.get(f"{route}&format=report").text == report
        assert api.get(route).text == written(cli, estimate, "xml")


def test_every_estimate_fits_the_official_schema(cli, estimates):
    schema = etree.XMLSchema(file=str(shared_file("ccsds/xsd/ndmxml-4.0.0-unqualified/ndmxml-4.0.0-master-4.0.xsd")))
    for estimate in estimates:
        schema.assertValid(etree.fromstring(written(cli, estimate, "xml").encode()))


def test_a_message_gives_a_recipient_our_probability_again(cli, estimates):
    for estimate in (one for one in estimates if one["source"] == "assessment"):
        again = cli.json("probability", cli.write(written(cli, estimate, "kvn")))
        for name in ("probability", "maximum_probability"):
            assert again[name] == about(estimate[name], 1e-6)


def test_the_states_of_element_sets_are_closest_at_tca(cli, estimates):
    for estimate in (one for one in estimates if one["object_1"] == "201"):
        position, velocity = only(written(cli, estimate, "kvn")).relative_state_rtn().reshape(2, 3)
        assert abs(position @ velocity) / np.dot(velocity, velocity) < 1e-3


def test_a_list_has_no_message(cli, api):
    cli.load(events_csv("GEO,301,302,2018-09-11,2.0"))
    assert "without the states" in cli.run("cdm 1", status=1).stderr
    statuses = [api.get(f"/conjunctions/{path}").status_code for path in ("1/cdm", "1/cdm?estimate=2", "2/cdm")]
    assert statuses == [422, 404, 404]
