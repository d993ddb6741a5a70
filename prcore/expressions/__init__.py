"""Formulas that a user types. They are parsed into a tree, and Python never runs their text."""
