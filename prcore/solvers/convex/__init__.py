"""Convex relaxations, which have no wrong minimum to fall into."""
