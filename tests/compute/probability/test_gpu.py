"""Monte Carlo under the CUDA simulator, which needs a process of its own."""

import os
import subprocess
import sys

from support.shared import REPOSITORY

SCRIPT = """
import numpy as np
from highwatch.compute.devices import CPU, choose_device
from highwatch.compute.probability.encounter import Body, Encounter
from highwatch.compute.probability.trials import Trials
from support.encounters import random_encounter

first, second, one, two = random_encounter(np.random.default_rng(1), 1e-4, 0.1, 0.5)
encounter = Encounter((Body.checked("1", first, one), Body.checked("2", second, two)), 0.02)
deviates, gpu = np.random.default_rng(0).standard_normal((25, 12)), choose_device("gpu")
gpu.free_bytes = 8000  # several batches
on_cpu, on_gpu = (Trials(encounter, encounter.window(), None, device).closest_km(deviates) for device in (CPU, gpu))
assert np.isfinite(on_cpu).all()
np.testing.assert_allclose(on_gpu, on_cpu, atol=1e-8)
"""


def test_the_gpu_path_gives_the_ranges_of_the_cpu():
    paths = os.pathsep.join(filter(None, [str(REPOSITORY / "tests"), os.environ.get("PYTHONPATH")]))
    environment = {**os.environ, "NUMBA_ENABLE_CUDASIM": "1", "NUMBA_DISABLE_JIT": "1", "PYTHONPATH": paths}
    result = subprocess.run([sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
