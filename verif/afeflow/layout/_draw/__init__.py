"""Generators that draw a subcircuit from a plan."""
