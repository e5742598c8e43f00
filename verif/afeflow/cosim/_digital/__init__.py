"""The digital side of a co-simulation. It runs inside Icarus."""
