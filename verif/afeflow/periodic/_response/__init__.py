"""Gain and noise around the steady state, with their errors."""
