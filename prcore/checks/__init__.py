"""What can be wrong with a run's data or its answer. `table.py` lists the checks."""
