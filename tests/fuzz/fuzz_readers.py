"""Atheris against every reader: a file may be read or refused, and nothing else may happen.

python tests/fuzz/fuzz_readers.py FOLDER [-max_total_time=SECONDS and other options of libFuzzer]

FOLDER keeps the corpus between runs. The first input of each kind of failure is saved in FOLDER/findings.
"""

import random
import re
import sys
import traceback
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).parents[1]))

import highwatch.compute.earth.frames  # noqa: F401  (numerics would only slow the search if they were traced)

with atheris.instrument_imports(include=["highwatch"]):
    from highwatch.compute.earth.gravity import read_icgem
    from highwatch.schemas.reading import read_file
    from highwatch.schemas.records import UnreadableFileError

from support.samples import OTHER_SAMPLES, SAMPLES

FOLDER = Path(sys.argv[1])
WORDS = ["nan", "inf", "1e308", "1e-320", "9" * 20, "23:59:60", "1957", "2099", "[km]", "²", "٣", "\0", "COMMENT", '""']
WORDS += ["0", "-1", "-0", "1e155", "366", "\\ud800", "ITRF", "RTN", "TDB", "UT1", "TRANSMIT", "1,2,1", "s", "RU"]
PIECES = [re.compile(pattern) for pattern in (rb"\d+", rb"-?[\d.]+(?:[eE][+-]?\d+)?", rb"\w+", rb".*\n")]


def read(data):
    if b"end_of_head" in data:
        (FOLDER / "field.gfc").write_bytes(data)
        try:
            read_icgem(FOLDER / "field.gfc", 8, 0.0)
        except ValueError as error:
            assert "field.gfc" in str(error), error
        return
    try:
        parsed = read_file(data)
        messages = [rejection.reason for rejection in parsed.rejected] + parsed.warnings
    except UnreadableFileError as error:
        messages = [str(error)]
    for message in messages:  # they go into the database and into JSON
        assert message.encode() and "\0" not in message, ascii(message)


def try_one(data):
    """Goes on after a failure, so that one run finds many."""
    try:
        read(data)
    except Exception as error:  # noqa: BLE001
        place = [frame for frame in traceback.extract_tb(error.__traceback__) if "highwatch/" in frame.filename][-1]
        finding = FOLDER / "findings" / f"{type(error).__name__}-{Path(place.filename).stem}-{place.lineno}"
        if not finding.exists():
            finding.write_bytes(data)
            traceback.print_exc()


def mutate(data, max_size, seed):
    """Changes of single bytes seldom get past the syntax, so most changes are of whole values and lines."""
    choose = random.Random(seed)
    if choose.random() < 0.3 or not (pieces := list(choose.choice(PIECES).finditer(data))):
        return atheris.Mutate(data, max_size)
    piece, other = choose.choice(pieces), choose.choice(pieces)[0]
    word = choose.choice(WORDS).encode()
    new = choose.choice([b"", other, piece[0] + other, word, word, word.rjust(len(piece[0])), b"9" * len(piece[0])])
    return (data[: piece.start()] + new + data[piece.end() :])[:max_size]


def main():
    for name in ("corpus", "findings"):
        (FOLDER / name).mkdir(parents=True, exist_ok=True)
    for name, content in (SAMPLES | OTHER_SAMPLES).items():
        (FOLDER / "corpus" / name).write_bytes(content.encode() if isinstance(content, str) else content)
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS)
    (FOLDER / "words").write_text("".join(f'"{word}"\n' for word in escaped))
    warnings.simplefilter("error")
    options = [f"-dict={FOLDER / 'words'}", f"-artifact_prefix={FOLDER / 'findings'}/", "-max_len=12000", "-timeout=10"]
    atheris.Setup([sys.argv[0], str(FOLDER / "corpus"), *options, *sys.argv[2:]], try_one, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
