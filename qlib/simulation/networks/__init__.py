"""Simulation of open, closed and multiclass networks, and of the blocking tandem."""
