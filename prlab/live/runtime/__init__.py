"""Runs any job, and carries its frames to the browser."""
