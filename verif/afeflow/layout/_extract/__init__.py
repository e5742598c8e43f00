"""Wiring capacitance, and netlists that hold it."""
