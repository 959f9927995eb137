import os

from hypothesis import HealthCheck, settings

# As the command line does: OpenBLAS's idle threads spin, and slow small fits tenfold on a busy machine.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
