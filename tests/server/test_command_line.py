"""What all commands share: their help, tables and progress bars."""

import io
import math
import re
import subprocess
import sys

import click
from click.testing import CliRunner

from highwatch.server.cli import highwatch
from highwatch.server.cli.printing import progress_bar, table_lines


def commands(group=highwatch, path="highwatch"):
    for name, command in group.commands.items():
        yield f"{path} {name}", command
        if isinstance(command, click.Group):
            yield from commands(command, f"{path} {name}")


def test_every_command_has_an_example_with_options_that_it_knows():
    for path, command in commands():
        examples = re.findall(rf"^ +(?:\w+=\S+ )?{path}\b(.*)", command.help, re.M)
        assert examples, path
        if not isinstance(command, click.Group):
            known = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
            assert set(re.findall(r"(?<= )--[\w-]+", " ".join(examples))) <= known, path


def test_the_help_lists_each_command_once_under_a_subject():
    text = CliRunner().invoke(highwatch, ["--help"]).stdout.partition("Catalog and orbits:")[2]
    assert sorted(re.findall(r"^  (\S+)", text, re.M)) == sorted(highwatch.commands)
    assert re.search(r"^Close approaches:\n  screen ", text, re.M)
    assert "Further commands" not in text


def test_the_help_imports_nothing_heavy():
    script = (
        "import sys; before = set(sys.modules); from highwatch.server.cli import highwatch; "
        "highwatch(['--help'], standalone_mode=False); print(*set(sys.modules) - before, file=sys.stderr)"
    )
    loaded = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True, check=True).stderr
    packages = {name.partition(".")[0] for name in loaded.split()} - sys.stdlib_module_names
    assert packages - {"typing_extensions"} == {"highwatch", "click", "msgspec"}


def test_a_table_wider_than_the_terminal_is_cut_into_numbered_parts():
    rows = [
        {"object": "37829", "name": "Космос\n2474", "miss_km": 0.93},
        {"object": "7", "name": None, "miss_km": 12.0},
    ]
    whole = ["object  name         miss_km", "37829   Космос 2474     0.93", "7                     12.000"]
    assert list(table_lines(list(rows[0]), rows, math.inf)) == list(table_lines(list(rows[0]), rows, 28)) == whole
    assert list(table_lines(list(rows[0]), rows, 27)) == [
        *("#  object  name", "1  37829   Космос 2474", "2  7", ""),
        *("#  miss_km", "1     0.93", "2   12.000"),
    ]


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_progress_shows_in_a_terminal_only(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    streams = Terminal(), io.StringIO()
    for stream in streams:
        monkeypatch.setattr(sys, "stderr", stream)
        with progress_bar("Screening") as progress:
            progress(0.25)
    assert re.search("Screening.*25%", streams[0].getvalue()) and not streams[1].getvalue()
