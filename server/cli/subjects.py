"""The top-level help, which lists the commands by subject."""

from collections import defaultdict
from collections.abc import Iterable

import click

# By the modules that define the commands.
_SUBJECTS = {
    "Catalog and orbits": ("uploads", "catalog", "ephemerides", "manoeuvres"),
    "Observations and fits": ("observations", "fits", "pointing"),
    "Identification": ("identification",),
    "What an object is": ("characterization", "families", "observing"),
    "Close approaches": ("screening", "assessment", "alerts"),
    "Reports": ("reports",),
    "The environment as a whole": ("population", "conflicts", "evolution", "analyses"),
    "Running a server": ("service", "tokens", "database", "jobs", "operations", "doctor"),
}
_OTHER = "Further commands"


def write_commands(commands: Iterable[click.Command], formatter: click.HelpFormatter) -> None:
    by_module = defaultdict(list)
    for command in commands:
        by_module[command.callback.__module__.rpartition(".")[2]].append(command)
    width = max(len(str(command.name)) for listed in by_module.values() for command in listed)
    sections = {title: [one for name in names for one in by_module.pop(name, [])] for title, names in _SUBJECTS.items()}
    sections[_OTHER] = [one for listed in by_module.values() for one in listed]
    for title, listed in sections.items():
        if listed:
            with formatter.section(title):
                formatter.write_dl([(str(one.name).ljust(width), one.get_short_help_str(200)) for one in listed])
