"""Files that are not imported, as people save them."""

import gzip
import random

import pytest

from highwatch.schemas.formats.object_lists import read_object_list
from highwatch.server.catalog.backup import restore_backup
from highwatch.server.errors import HighwatchError
from highwatch.server.pipelines.gravity_files import read_gravity_file
from highwatch.server.settings import load_settings
from support.conjunctions import operator_opm
from support.samples import GRAVITY, SAVED_AS, workbook


@pytest.mark.parametrize("way", SAVED_AS)
def test_lists_and_gravity_fields(way, tmp_path):
    def saved(text):
        return content.encode() if isinstance(content := SAVED_AS[way](text), str) else content

    if way != "titled":  # its title has a number, which could be a mistyped object
        names, warnings = read_object_list(saved("Объекты\n37829;\n2011-055B # spare\n"))
        assert ([str(name) for name in names], warnings) == (["37829", "2011-055B"], ["line 1 is taken for a title"])
    (tmp_path / "field.gfc").write_bytes(saved("Поле\n" + GRAVITY))
    assert read_gravity_file(tmp_path / "field.gfc", 0).cosine[2, 0] == -0.48e-3


def test_protect_takes_a_list_whole_or_not_at_all(cli):
    for text in ("101\n102 103\n", "101\n102,103\n", "101\nnone\n"):
        assert "input: line 2" in cli.run("protect --file", cli.write(text), status=1).stderr
    cli.run("protect", status=2)
    assert cli.json("objects") == []
    cli.run("protect 7 --file", cli.write(workbook([["Object"], [101], ["KIAM-9"]])))
    assert {row["object"] for row in cli.json("objects --protected")} == {"7", "101", "KIAM-9"}


def test_a_damaged_gravity_file_is_named_without_its_folder(tmp_path):
    for content, words in [(gzip.compress(GRAVITY.encode())[:-9], "damaged"), (GRAVITY.encode() + b"gfc", "line 10")]:
        (tmp_path / "field.gfc").write_bytes(content)
        with pytest.raises(HighwatchError, match=f"^field.gfc[^/]*{words}"):
            read_gravity_file(tmp_path / "field.gfc", 0)


def test_settings_are_decoded_but_their_values_never_guessed(tmp_path, monkeypatch):
    def password(text, encoding):
        (tmp_path / "settings").write_text(f'# настройки\r\n[feeds]\rspacetrack_password = "{text}"', encoding)
        return load_settings().feeds.spacetrack_password

    monkeypatch.setenv("HIGHWATCH_CONFIG", str(tmp_path / "settings"))
    assert (password("пароль", "utf-16"), password("secret", "cp1251")) == ("пароль", "secret")
    with pytest.raises(HighwatchError, match="save the file as UTF-8"):
        password("пароль", "cp1251")


def test_damage_to_the_directory_of_a_backup_is_told(cli, engine):
    cli.run("db backup", path := cli.folder / "backup")
    cli.run("protect 1")
    whole, generator = path.read_bytes(), random.Random(0)
    entry = whole.rindex(b"PK\1\2")  # the manifest's
    for place in range(entry, len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ generator.randrange(1, 256)]) + whole[place + 1 :])
        with pytest.raises(HighwatchError):  # where the byte does not matter, because the catalog is not empty
            restore_backup(engine, path)


def test_an_orbit_file_takes_the_encoding_that_its_warning_asks_for(cli, api):
    content = operator_opm(0).replace("SAT 0", "Łącznik").encode("cp1250")
    path, window = cli.write(content), "--start 2018-09-11T06:00 --stop 2018-09-11T06:10"
    assert "give --encoding" in cli.run(f"ephemeris {window}", path).stderr
    assert "Łącznik" in cli.run(f"export oem {window} --encoding cp1250", path).stdout
    assert "--encoding" not in str(cli.json("screen-plan --days 0.01 --encoding cp1250", path)["warnings"])
    wanted = {"start": "2018-09-11T06:00", "stop": "2018-09-11T06:10", "encoding": "cp1250"}
    assert api.post("/ephemeris", params=wanted, content=content).json()["warnings"] == []
