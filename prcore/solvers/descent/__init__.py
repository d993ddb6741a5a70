"""Gradient descent for the other kinds of problem: rank r, quadratic equations and mixtures."""
