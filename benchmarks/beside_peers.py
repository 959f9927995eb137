"""What `make bench` runs: each comparison with a peer, one after another. It needs an idle machine.

The exit status is 1 if a target is missed. A peer or an input that is absent is skipped, with the reason.
"""

import subprocess
import sys
import time
from pathlib import Path

SCRIPTS = ["screening_vs_astroz.py", "propagation_vs_heyoka.py", "fit_vs_orekit.py"]


def passes(script):
    print(f"\n== {script}", flush=True)
    began_s = time.monotonic()
    status = subprocess.run([sys.executable, "-u", Path(__file__).with_name(script)], check=False).returncode
    print(f"== {script} took {time.monotonic() - began_s:.0f} s", flush=True)
    return status == 0


if __name__ == "__main__":
    if failed := [script for script in SCRIPTS if not passes(script)]:
        sys.exit(f"\nA target was missed, or the script failed: {', '.join(failed)}")
