"""Evaluate measures and curves on simulated data."""
