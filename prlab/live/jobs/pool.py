"""The worker processes that every visitor's sweeps share."""

from prcore.experiments.pool import Pool
from prcore.numerics.threads import CORES

WORKERS = min(CORES, 4)
POOL = Pool(WORKERS, low_priority=True)  # sliders come first; nothing starts until it is used
