"""The jobs that are not races."""
