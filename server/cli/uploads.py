"""Commands that import files and list them."""

from collections.abc import Callable, Iterator
from pathlib import Path

import click
import msgspec

from ...schemas.api.uploads import ImportOptions, UploadQuery, UploadResult
from .arguments import INPUT_FILE, read_input
from .connecting import catalog, print_listing
from .options import format_option, request_options
from .printing import print_record, print_rows, progress_bar, tell

_REJECTIONS_SHOWN = 50


@click.command("import")
@click.argument("files", nargs=-1, required=True, type=INPUT_FILE)
@request_options(ImportOptions)
@format_option
def import_command(files: tuple[Path, ...], wanted: ImportOptions, output_format: str) -> None:
    """Import files; the kind of each is told from its content.

    Good records are kept and bad ones are listed by line, with exit status 1. Importing twice adds nothing.

    \b
      highwatch import catalog.3le satcat.csv.gz
      highwatch import satcat.csv --as-of 2019-08-01 --strict
    """
    from ..pipelines.ingest import import_files

    def contents(progress: Callable[[float], None]) -> Iterator[tuple[str, bytes]]:
        for done, path in enumerate(files, 1):
            yield path.name, read_input(path)
            progress(done / len(files))

    with catalog() as engine, progress_bar("Importing") as progress:
        results = import_files(engine, contents(progress), wanted)
    print_import(results, output_format)
    if any(result.rejected for result in results):
        raise SystemExit(1)


@click.command()
@request_options(UploadQuery)
@format_option
def uploads(wanted: UploadQuery, output_format: str) -> None:
    """List the files received.

    \b
      highwatch uploads --kind tle
    """
    from ..catalog.uploads import list_uploads

    print_listing(list_uploads, wanted, output_format)


def print_import(results: list[UploadResult], output_format: str) -> None:
    if output_format == "json":
        print_record({"files": results}, "json")
        return
    rows = [{**msgspec.structs.asdict(result), "rejected": len(result.rejected)} for result in results]
    print_rows(["name", "kind", "accepted", "duplicates", "rejected"], rows, output_format)
    for result in results:
        for message in _messages(result):
            tell(f"{result.name}: {message}")


def _messages(result: UploadResult) -> Iterator[str]:
    for rejected in result.rejected[:_REJECTIONS_SHOWN]:
        place = f"line {rejected.line}: " if rejected.line else ""
        yield place + rejected.reason.removeprefix(place)
    if len(result.rejected) > _REJECTIONS_SHOWN:
        yield f"{len(result.rejected) - _REJECTIONS_SHOWN} more records were rejected; --format json lists them all"
    yield from result.warnings


COMMANDS = [import_command, uploads]
