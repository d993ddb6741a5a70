"""Running a solve: checking its arguments, the one loop, and what it reports."""
