"""Sanity, DRC, LVS and matching."""
