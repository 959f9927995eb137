"""The command that checks an installation."""

from contextlib import ExitStack

import click
from msgspec.structs import asdict

from ...schemas.api.doctor import Check
from .connecting import catalog
from .options import format_option
from .printing import print_record, print_rows


@click.command()
@format_option
def doctor(output_format: str) -> None:
    """Check the database, the data files, the device and the cluster. A GPU is compared with the CPU.

    A failed check gives exit status 1; a warning does not.

    \b
      highwatch doctor
    """
    from ..pipelines.doctor import diagnose
    from ..settings import load_settings

    with ExitStack() as stack:
        diagnosis = diagnose(load_settings(), lambda: stack.enter_context(catalog(audited=False)))
    if output_format == "json":
        print_record(diagnosis, "json")
    else:
        print_rows(Check.__struct_fields__, map(asdict, diagnosis.checks), output_format)
    if not diagnosis.healthy:
        raise SystemExit(1)


COMMANDS = [doctor]
