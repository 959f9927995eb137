import csv
import io
import re
from datetime import datetime

import lxml.html
import msgspec
import openpyxl
import pytest

from highwatch.schemas.api.reports import Report
from highwatch.server.demo import load_published_events
from highwatch.server.reporting import write_report
from highwatch.server.reporting.wording import WORDS

NAMES = ["<script>alert(1)</script>", "=SUM(A1)"]
AWKWARD = (
    f"region,name_1,object_1,name_2,object_2,tca,miss_km\nGEO,{NAMES[0]},101,{NAMES[1]},102,2018-03-05T06:07:08Z,0.25\n"
)
MARCH = "--year 2018 --month 3 --region GEO"


@pytest.fixture
def march(cli):
    cli.load(AWKWARD)
    cli.run("freeze-reports --year 2018 --month 3")


def cells(page, section):
    return [[cell.text_content() for cell in row] for row in page.xpath(f"//section[@id='{section}']//tbody/tr")]


def test_the_published_year_in_both_languages(cli, engine):
    load_published_events(engine)
    cli.run("freeze-reports --year 2018")
    wanted = "report --year 2018 --region MEO --scope protected"
    report = msgspec.convert(cli.json(wanted), Report)
    english, russian = (
        lxml.html.fromstring(cli.run(f"{wanted} --format html --language {language}").stdout)
        for language in ("en", "ru")
    )
    assert cells(english, "events")[0][1:7] == ["2018-01-01", "29671", "Космос 2426", "27032", "ARIANE DEB", "3.604"]
    assert cells(russian, "events")[0][6] == "3,604"
    assert cells(english, "counts")[-1][:3] == ["Total", *(str(report.totals[f"under_{n}km"]) for n in (1, 5))]
    assert len(english.xpath("//section[@id='events']//circle")) == report.totals["under_5km"] > 0
    assert "Расстояние, км" in russian.xpath("//section[@id='closest']//svg/text/text()")
    for page in english, russian:
        assert page.xpath("//script | //@src | //@href") == ["data:,"]
        assert set(re.findall(r"url\((.)", page.findtext(".//style"))) == {"#"}
    headings = " ".join(russian.xpath("//h1/text() | //h2/text() | //th/text() | //p/text() | //svg/text/text()"))
    assert set(re.findall("[A-Za-z_]{2,}", headings)) == {"UTC", "TLE", "NORAD", "highwatch"}
    book = openpyxl.load_workbook(io.BytesIO(write_report(report, "xlsx", "ru").content))
    assert len(book.sheetnames) == len(report.tables) + 2 and max(map(len, book.sheetnames)) <= 31
    assert not [cell.value for sheet in book for cell in sheet[1] if "_" in (cell.value or "")]


def test_an_unscreened_month_differs_from_an_empty_one(cli):
    cli.load(AWKWARD)
    for month in (1, 2, 3):
        cli.run(f"freeze-reports --year 2018 --month {month}")
    report = msgspec.convert(cli.json("report --year 2018 --region GEO"), Report)
    for month, row, share in zip(report.months, report.tables["counts"].rows, (1, 0, 0.9999), strict=True):
        month.coverage.screened_share = row["screened_share"] = share
    page = lxml.html.fromstring(write_report(report, "html", None).content)
    assert [(row[0], row[2], row[-1]) for row in cells(page, "counts")] == [
        ("January", "0", "100\xa0%"),
        ("February", "—", "0\xa0%"),
        ("March", "1", "99.9\xa0%"),
        ("Total", "1", ""),
    ]
    drawn = page.xpath("//section[@id='counts']/figure/svg/rect/@class")
    assert drawn == ["unscreened", "partial", *["absent"] * 9, "s0", "s1"]
    assert "April, May" in page.xpath("//p[@class='caveat']/text()")[1]


def test_names_stay_text_in_every_file(api, march):
    def download(form):
        response = api.get(f"/report?year=2018&month=3&region=GEO&format={form}&language=en")
        assert f'filename="report-GEO-2018-03-all-en.{form}"' in response.headers["Content-Disposition"]
        return response

    html = download("html")
    assert html.headers["Content-Security-Policy"].startswith("default-src 'none'")
    page = lxml.html.fromstring(html.content)
    assert cells(page, "events")[0][3:6:2] == NAMES and not page.xpath("//script")
    book = openpyxl.load_workbook(io.BytesIO(download("xlsx").content))
    event = [cell.value for cell in book["Events under 5 km"][2]]
    assert event[1:7] == ["101", "102", datetime.fromisoformat("2018-03-05T06:07:08"), 0.25, *NAMES]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    lines = list(csv.reader(download("csv").content.decode("utf-8-sig").splitlines()))
    assert lines[lines.index(["Events under 5 km"]) + 2][5:7] == [NAMES[0], f"'{NAMES[1]}"]
    assert not [cell for line in lines for cell in line if cell.startswith("=")]


def test_the_command_writes_files_and_refuses_what_it_cannot(cli, march, tmp_path):
    cli.run(f"report {MARCH} --language ru --output", tmp_path / "march.XLSX")
    with (tmp_path / "march.XLSX").open("rb") as file:
        assert openpyxl.load_workbook(file)["Сводка"]["A1"].value == "Сближения в области ГСО: март 2018"
    assert cli.run(f"report {MARCH} --table counts --format csv").stdout.startswith("month,under_1km,")
    assert cli.run(f"report {MARCH} --table counts --format csv --language ru").stdout.startswith("\ufeffМесяц,< 1 км,")
    assert "--output needs" in cli.run(f"report {MARCH} --output", tmp_path / "a.pdf", status=2).stderr
    assert "--language needs" in cli.run(f"report {MARCH} --language ru", status=2).stderr
    assert "cannot write" in cli.run(f"report {MARCH} --output", tmp_path / "no" / "a.html", status=1).stderr


def test_every_word_is_in_both_languages():
    assert all(len(pair) == 2 and all(pair) for section in WORDS.values() for pair in section.values())
