"""Algorithms racing on one problem."""
