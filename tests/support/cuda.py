"""Running the GPU path in numba's CUDA simulator, which has to be chosen before numba is imported."""

import importlib.util
import os
import pickle
import subprocess
import sys

import pytest

needs_numba_cuda = pytest.mark.skipif(
    importlib.util.find_spec("numba_cuda") is None, reason="needs numba-cuda, which the ci extra installs"
)

_CALL = "import pickle, sys; f, a, k = pickle.load(sys.stdin.buffer); pickle.dump(f(*a, **k), sys.stdout.buffer)"


def simulated(function, *arguments, **options):
    """The result of a call in a process where the device "gpu" is the simulator. It is slow: keep it small."""
    environment = os.environ | {"NUMBA_ENABLE_CUDASIM": "1", "NUMBA_DISABLE_JIT": "1"}
    call = pickle.dumps((function, arguments, options))
    done = subprocess.run([sys.executable, "-c", _CALL], input=call, env=environment, capture_output=True, check=False)
    assert done.returncode == 0, done.stderr.decode()
    return pickle.loads(done.stdout)
