"""Ptychography with an unknown probe: `scan-flow`, and what `auto` does around it."""
