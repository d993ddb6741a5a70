"""Running a solve: checking its arguments, the one loop, and what it reports."""

import prcore.kinds  # noqa: F401  (registers each kind's plan and checks)
