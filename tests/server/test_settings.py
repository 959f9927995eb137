import os
import re
from datetime import UTC, datetime

import pytest

from highwatch.server.errors import HighwatchError
from highwatch.server.settings import load_settings


@pytest.fixture
def load(tmp_path, monkeypatch):
    def with_these(written="", **exported):
        (tmp_path / "highwatch.toml").write_text(written)
        others = {name: value for name, value in os.environ.items() if not name.startswith("HIGHWATCH_")}
        ours = {f"HIGHWATCH_{name}": value for name, value in {"HOME": str(tmp_path), **exported}.items()}
        monkeypatch.setattr(os, "environ", others | ours)
        return load_settings()

    return with_these


def test_the_environment_beats_the_file_which_beats_the_defaults(load):
    written = 'database_url = "postgresql://me:secret@db/x"\n[schedule]\ndays = 3\nhour_utc = 4\nsince = 2026-01-02'
    settings = load(written, SCHEDULE_DAYS="5", SCHEDULE_REPORTS="false", SCHEDULE_HOUR_UTC="")
    schedule = settings.schedule
    assert (schedule.days, schedule.hour_utc, schedule.threshold_km, schedule.reports) == (5, 4, 100, False)
    assert schedule.since == datetime(2026, 1, 2, tzinfo=UTC)
    assert settings.database_url.endswith("db/x") and "secret" not in repr(settings)


def test_a_named_file_can_move_the_home_folder(load, tmp_path):
    assert load('home = "data"', HOME="", CONFIG=str(tmp_path / "highwatch.toml")).home == tmp_path / "data"


@pytest.mark.parametrize(
    ("written", "exported", "words"),
    [
        ("[schedule]\ndayz = 3", {}, "highwatch.toml: [schedule] dayz: is not known here; use "),
        ("[schedule]\nhour_utc = 24", {}, "[schedule] hour_utc: Expected int <= 23"),
        ("[shedule]", {}, "shedule is not known here"),
        ("schedule = 3", {}, "must be a section"),
        ("\n[schedule", {}, "is not TOML"),
        ("", {"SCHEDULE_DAYS": "many"}, "HIGHWATCH_SCHEDULE_DAYS: "),
        ("", {"WORKER_THREDS": "2"}, "HIGHWATCH_WORKER_THREDS: is not known here"),
        ("", {"CONFIG": "absent.toml"}, "cannot read the settings in absent.toml"),
    ],
)
def test_a_mistake_is_named_with_its_place(load, written, exported, words):
    with pytest.raises(HighwatchError, match=re.escape(words)):
        load(written, **exported)
