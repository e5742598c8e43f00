"""Connects a declared front end to a fixture and simulates it, clocked or not."""
