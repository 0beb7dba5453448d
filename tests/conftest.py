import os

from hypothesis import HealthCheck, settings

# Otherwise numpy starts a spinning thread for each core, in each of the many commands run here.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Seeded, and without deadlines, so that a loaded machine changes nothing.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
