"""Draws cells, checks them and extracts their parasitics. Lengths are in micrometres."""
