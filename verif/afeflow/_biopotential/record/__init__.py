"""Plays a recording through a front end: read, add interference, simulate, assess, write."""
