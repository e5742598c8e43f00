"""Periodic steady state, periodic AC and periodic noise. docs/periodic.md gives the method."""
