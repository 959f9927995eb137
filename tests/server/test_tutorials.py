"""The tutorials, run by bash as they are written. A `text` block lists what the block before it must print."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
# Each `highwatch` is handed to the test's own process, which saves starting Python for it. The server already runs.
PRELUDE = """
set -eu -o pipefail
exec 3>&1 4<&0 >"$TMPDIR/transcript" 2>&1 </dev/null
highwatch() {
    [ "$*" = serve ] && return
    printf '%s\\0' "$PWD" "$@" >"$TMPDIR/call"
    echo >&3
    read -r -u 4
    cat "$TMPDIR/answer"
}
"""
END_OF_BLOCK = "-- end of block --"


def script_of(blocks, address):
    lines = [PRELUDE]
    for language, code in blocks:
        if language == "python":
            code = f"{shlex.quote(sys.executable)} -P - <<'PYTHON'\n{code}PYTHON".replace(
                "http://localhost:8000", address
            )
        lines += ["" if language == "text" else code, f"echo {END_OF_BLOCK}"]
    return "\n".join(lines)


@pytest.mark.parametrize("user", ["observatory", "analyst", "operator"])
def test_a_tutorial_does_what_it_says(user, cli, address, tmp_path, monkeypatch):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```", (ROOT / f"docs/tutorial-{user}.md").read_text(), re.M | re.S)
    command, environment = ["bash", "-c", script_of(blocks, address)], os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(command, cwd=ROOT, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as shell:
        while shell.stdout.readline():
            folder, *arguments = (tmp_path / "call").read_text().split("\0")[:-1]
            monkeypatch.chdir(folder)
            (tmp_path / "answer").write_bytes(cli.run("", *arguments).stdout_bytes)
            os.write(shell.stdin.fileno(), b"\n")
    transcript = (tmp_path / "transcript").read_text()
    assert shell.returncode == 0, transcript
    printed = [" ".join(part.split()) for part in transcript.split(END_OF_BLOCK)]
    promised = [
        (place - 1, line) for place, (kind, text) in enumerate(blocks) if kind == "text" for line in text.splitlines()
    ]
    assert promised
    for place, line in promised:
        assert line in printed[place]
