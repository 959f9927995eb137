import gzip
import random
import re
from datetime import UTC, date, datetime

import pytest

from highwatch.schemas import limits
from highwatch.schemas.inputs.dates import parse_label
from highwatch.schemas.inputs.values import parse_number
from highwatch.schemas.records import UnreadableFileError
from highwatch.schemas.writers.element_sets import write_omm
from highwatch.schemas.writers.orbits import write_oem
from support import files
from support.files import ANGLES, EVENTS, contents, only, read, refusal
from support.samples import SAMPLES, SAVED_AS, workbook, zipped


@pytest.mark.parametrize("kind", SAMPLES)
def test_every_way_of_saving_gives_the_same_records(kind):
    expected = contents(read(SAMPLES[kind]).records)
    for way, save in SAVED_AS.items():
        parsed = read(save(SAMPLES[kind]))
        assert (parsed.kind, parsed.rejected, contents(parsed.records)) == (kind, [], expected), way


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def by_row(change):
    return lambda text: "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


@pytest.mark.parametrize("table", [EVENTS, ANGLES])
@pytest.mark.parametrize(
    "change",
    [
        semicolons,
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , "),
        by_row(reversed),
        by_row(lambda cells: [f'"{cell}"' for cell in cells]),
        by_row(lambda cells: [*cells, "", ""]),
        lambda text: text.partition("\n")[0].title().replace("_", " ") + "\n" + text.partition("\n")[2],
        lambda text: text + "," * text.partition("\n")[0].count(",") + "\n",
    ],
)
def test_every_layout_of_a_table_gives_the_same_records(table, change):
    parsed = read(change(table))
    assert (parsed.rejected, contents(parsed.records)) == ([], contents(read(table).records))


def test_workbook_keeps_types_and_row_numbers():
    header = ["Object 1", "Object 2", "TCA", "Miss (km)"]
    moment = datetime(2018, 2, 4, 1, 2, 3, tzinfo=UTC)
    rows = [["Report"], [], header, [1, 2.0, date(2018, 2, 4), 3.604], [1, 3, moment.replace(tzinfo=None), 1], [1, 4]]
    parsed = read(workbook(rows))
    assert [(e.line, e.tca_precision_s, e.miss_km) for e in parsed.records] == [(4, 86400, 3.604), (5, 1, 1)]
    assert parsed.records[1].tca == moment
    assert [rejection.line for rejection in parsed.rejected] == [6]


def test_archive_of_several_files_names_the_file_in_each_rejection():
    parsed = read(zipped({"a.tle": files.TLE, "b.tle.gz": gzip.compress(files.TLE.encode()), "notes": "1 2 3 " * 9}))
    assert len(parsed.records) == 2
    assert parsed.rejected[0].reason.startswith("notes: the format is not recognised")
    assert "mixes tle with events" in refusal(zipped({"a": files.TLE, "b": EVENTS}))


def test_a_note_beside_the_data_is_skipped_with_a_warning():
    parsed = read(zipped({"Read me": "Sent in 2018", "a.tle": files.TLE}))
    assert (len(parsed.records), parsed.rejected, parsed.warnings) == (1, [], ["Read me: skipped, as it holds no data"])
    assert "holds no records" in refusal(zipped({"a": "hello", "b": ""}))


def test_guessed_code_page_is_told_and_can_be_overruled():
    data = EVENTS.replace("Космос", "Kósmos").replace("Экспресс-АМ", "E").replace("Фрагмент", "F").encode("cp1252")
    assert read(data).records[0].name_1 == "Kósmos 2426"
    assert "--encoding" in read(data).warnings[0]
    assert read(data, encoding="cp1251").records[0].name_1 == "Kуsmos 2426"
    assert "--encoding" in refusal(data, encoding="no such")


@pytest.mark.parametrize(
    "text",
    [
        "2018-02-14T15:04:05Z",
        "2018-045T15:04:05.000",
        "2018/2/14 15:04:05 UTC",
        "14.02.2018 15:04:05,0",
        "2/14/18 3:04:05 PM",
        "14-Feb-2018 15:04:05",
        "Wed, February 14th, 2018 15:04:05 GMT",
        "14 февраля 2018 г. 15:04:05",
        "20180214T150405",
        "2018-02-15T00:04:05+09:00",
    ],
)
def test_date_spellings(text):
    assert parse_label(text, "time").utc() == datetime(2018, 2, 14, 15, 4, 5, tzinfo=UTC)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2023-366T00:00:00", "2023 has no day 366"),
        ("2018-04-31", "no day 31"),
        ("0018-01-01", "outside 1957 to 2099"),
        ("2018-01-01T12:00:60", "no time"),
        ("2016-12-31T23:59:60.5", "leap second"),
        ("43101", "day number"),
        ("18-02-04", "write it like"),
    ],
)
def test_impossible_dates(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_label(text, "time").utc()


def test_ambiguous_date_needs_the_option_unless_the_file_settles_it():
    unsettled = EVENTS.replace("2018-02-04", "04/02/2018")
    assert "line 3" in refusal(unsettled) and "--date-order" in refusal(unsettled)
    assert read(unsettled, date_order="mdy").records[1].tca.month == 4
    assert read(unsettled.replace("2018-01-21", "21/01/2018")).records[1].tca.month == 2
    assert read(unsettled.replace("2018-01-21", "01/21/2018")).records[1].tca.month == 4


@pytest.mark.parametrize(("kind", "line"), [("opm", 9), ("oem", 13), ("tdm", 10), ("ades", 5)])
def test_a_standard_that_prescribes_its_dates_is_not_offered_the_option(kind, line):
    lines = SAMPLES[kind].splitlines()
    lines[line - 1] = re.sub(r"2018-\d\d-\d\d", "04/02/2018", lines[line - 1])
    try:
        (rejection,) = read("\n".join(lines)).rejected
    except UnreadableFileError as error:
        (rejection,) = error.rejected
    assert rejection.line == line and "ambiguous; write it like" in rejection.reason


def typed(cell):
    """As a spreadsheet keeps it."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d(T.*)?", cell):
        return (datetime if "T" in cell else date).fromisoformat(cell)
    return float(cell) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", cell) else cell or None


@pytest.mark.parametrize(
    "kind", ["events", "observations", "stations", "properties", "satcat", "earth-orientation", "space-weather"]
)
def test_every_table_is_the_same_as_a_workbook(kind):
    parsed = read(workbook([typed(cell) for cell in line.split(",")] for line in SAMPLES[kind].splitlines()))
    assert (parsed.rejected, contents(parsed.records)) == ([], contents(read(SAMPLES[kind]).records))


def test_ambiguous_thousands_need_the_option():
    text = SAMPLES["stations"].replace("3136", '"3,136"')
    assert "--decimal-mark" in refusal(text)
    assert only(text, decimal_mark="point").height_m == 3136
    assert "--decimal-mark" in refusal(semicolons(ANGLES).replace("359,5", "1.234"))


def test_numbers():
    for text in ("1234.5", "1234,5", "1 234,5", "1,234.5", "1.234,5", "1.2345D+3", "+.12345e4"):
        assert parse_number(text, "x") == 1234.5
    for text in ("NaN", "inf", "1e999", "1_000", "1.2.3", "0x10", "1\0", "１２"):
        with pytest.raises(ValueError, match="not a finite number"):
            parse_number(text, "x")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("GEO,a\0,1,b,2,2018-01-01,1\n", "NUL"),
        ("GEO,a,1,b,2,2018-01-01,NaN\n", "not a finite number"),
        ("GEO,a,1,b,2,2018-01-01,3,6\n", "8 fields"),
        ('GEO,"a,1,b,2,2018-01-01,1\n', "not closed"),
        ("GEO,a,1,b,1,2018-01-01,1\n", "both objects"),
        ("GEO,a,1,b,2,2018-01", "middle of a row"),
    ],
)
def test_bad_row_is_rejected_alone(row, cause):
    parsed = read(EVENTS + row)
    assert len(parsed.records) == 2
    assert [(rejection.line, cause in rejection.reason) for rejection in parsed.rejected] == [(4, True)]


def test_unquoted_decimal_comma_cannot_hide_in_an_empty_last_column():
    assert "9 fields" in read(ANGLES + "1,,S,2019-04-07T02:11:41,12,5,1,,\n").rejected[0].reason


def test_what_cannot_be_read_says_why():
    assert refusal("  \n") == "the file is empty"
    assert "not text" in refusal(bytes(range(32)) * 9)
    assert "damaged" in refusal(gzip.compress(EVENTS.encode())[:-20])
    assert "no column miss_km" in refusal(EVENTS.replace("miss_km", "distance"))
    assert "comes twice" in refusal(EVENTS.replace("region", "TCA"))
    assert "kind AEM are not read" in refusal("CCSDS_AEM_VERS = 1.0\n")


def test_limits(monkeypatch):
    assert "line 4 is longer" in refusal(EVENTS + "x" * 70_000)
    assert "nested more than 32" in refusal("<omm>" + "<a>" * 40)
    assert "nested too deeply" in refusal('[{"a":' + "[" * 100_000)
    assert "nested more than 3" in refusal(gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1")))))
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * limits.MEGABYTE)
    assert "unpacks to over 2 MB" in refusal(gzip.compress(bytes(3 * limits.MEGABYTE)))
    assert "unpacks to over 2 MB" in refusal(zipped(dict.fromkeys("abc", bytes(limits.MEGABYTE))))
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", limits.MEGABYTE)
    assert "over 1 MB" in refusal(bytes(2 * limits.MEGABYTE))


def test_xml_entities_are_never_resolved(tmp_path):
    (tmp_path / "name").write_text("FROM A FILE")
    message = write_omm([only(files.TLE)], "xml").partition("\n")[2].replace("COSMOS", "&name;")
    for declaration in ('"TEXT"', f'SYSTEM "{(tmp_path / "name").as_uri()}"'):
        assert "never resolved" in refusal(f"<!DOCTYPE omm [<!ENTITY name {declaration}>]>{message}")
    assert "never resolved" in refusal(zipped({"xl/workbook.xml": '<!DOCTYPE a [<!ENTITY b "c">]><a/>'}))


def damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(data) + 1)
        pieces = [
            b"",
            b"\0",
            b"\n",
            b" ",
            b"-",
            b"9",
            b"0",
            b",",
            b'"',
            b"e308",
            b"e-320",
            b"nan",
            b"\xff",
            "²".encode(),
        ]
        data[place : place + generator.choice([0, 1, 1, 5, 60])] = generator.choice(pieces)
    return bytes(data)


@pytest.mark.filterwarnings("error")
def test_damage_gives_a_reason_and_never_another_error(rounds=60):
    generator = random.Random(1)
    others = [write_oem(only(files.OEM), "xml"), *(write_omm([only(files.TLE)], form) for form in ("json", "csv"))]
    for text in [*SAMPLES.values(), *others]:
        for _ in range(rounds):
            try:
                parsed = read(damaged(text.encode(), generator))
                reasons = [rejection.reason for rejection in parsed.rejected] + parsed.warnings
            except UnreadableFileError as error:
                reasons = [str(error)]
            assert all(reason and "\0" not in reason for reason in reasons)
