"""A small catalog with rows in every table, from made-up data and the Terskol measurements."""

from datetime import UTC, datetime

import numpy as np

from highwatch.compute.earth.time import DAY_S, tt_from_utc
from highwatch.compute.element_sets import ElementSets
from highwatch.compute.sgp4 import ephemeris_from_element_sets
from highwatch.server.catalog.feeds import begin_download, end_download, stop_service
from highwatch.server.pipelines.schedule import Schedule
from support.catalogs import GEO_REV_DAY, crossing_pair, element_row, events_csv, omm_csv, satcat_csv
from support.conjunctions import operator_oem, operator_opm, provider_cdm
from support.jobs import job_result, run_jobs
from support.receiver import receiving
from support.shared import TEST_DATA
from support.surveys import survey_day

START = datetime(2018, 9, 11, tzinfo=UTC)
TERSKOL = (TEST_DATA / "95334-terskol-2009.csv").read_text().splitlines()


def fill(cli, api, engine):
    _load_orbits(cli)
    _load_measurements(cli)
    run_jobs(engine)
    with receiving() as receiver:
        cli.run(f"alerts subscribe --url {receiver.url} --object 101 --max-miss-km 5")
        cli.run("screen --start 2018-09-11 --days 1")
        cli.load(provider_cdm(probability=2e-4))
        cli.run("alerts deliver")
        job_result(api, api.post("/plan-screenings", content=operator_oem(0)))
    cli.load(events_csv("GEO,101,KIAM-7,2018-03-04,0.7"))
    cli.run("freeze-reports --year 2018 --month 9")
    cli.run("evolve --object 201 --years 1")
    cli.run("population --region GEO --at 2018-09-11")
    cli.run("conflict-nodes --start 2018-09-11 --days 1 --semi-major-axis-km 42164 --longitude-deg 30")
    cli.run("define-family --family Облако --objects 202,203")
    with engine.begin() as connection:
        begin_download(connection, "celestrak/satcat", START)
        end_download(connection, "celestrak/satcat", "stopped", None)
        stop_service(connection, "celestrak", "status 403")
    cli.load(omm_csv(*(element_row(205, f"2017-01-{day}T00:00:00") for day in range(10, 22))))  # awaits a search
    Schedule(engine).queue_due_work(START)  # its jobs stay queued


def _load_orbits(cli):
    docked = [element_row(number, i=9.0, anomaly=10.0) for number in (203, 204)]
    cli.load(omm_csv(*crossing_pair(numbers=(201, 202), anomaly=20.0), *docked))
    cli.load(
        satcat_csv("ЭКСПРЕСС =1,2011-055A,201,PAY,+,CIS,2011-10-05,", "SL-12 R/B,2011-055B,202,R/B,,CIS,2011-10-05,")
    )
    cli.load("DATE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG\n2018-09-11,69.4,69.9,35\n")
    cli.load("DATE,MJD,X,Y,UT1-UTC,DX,DY,DATA_TYPE\n2018-09-11,58372,0.2110,0.3580,0.0580,0.0002,0.0001,O\n")
    for text in (operator_opm(0), operator_opm(1), operator_oem(1)):
        cli.load(text)
    cli.run("protect 101 201")
    cli.run("add-manoeuvre --object 201 --time 2018-09-20 --along-track-m-s 0.2")
    cli.run("protect KIAM-7 KIAM-8")
    cli.run("merge KIAM-7 KIAM-8")


def _load_measurements(cli):
    cli.load((TEST_DATA / "stations.csv").read_text())
    cli.load("\n".join(TERSKOL[:10]))
    cli.load("\n".join(TERSKOL))  # repeats a part of the last
    cli.load((TEST_DATA / "90073_151020.spe").read_bytes())
    cli.load((TEST_DATA / "90073-area-to-mass.csv").read_bytes(), "--object KIAM-90073")
    cli.run("area-to-mass-model KIAM-90073")
    cli.load("\n".join(line.replace("KIAM-95334", "").replace("2009-10-16", "2010-10-16") for line in TERSKOL[:8]))
    elements = ElementSets.from_published([START.timestamp(), GEO_REV_DAY, 1e-4, 9.0, 0, 0, 10.003, 0])
    truth, _ = ephemeris_from_element_sets(elements, tt_from_utc(START), tt_from_utc(START) + DAY_S)
    cli.load(survey_day(truth, np.random.default_rng(1), tt_from_utc(START), 1).csv())
