"""Whole tasks, and their two thin fronts: the command line and the pytest plugin."""
