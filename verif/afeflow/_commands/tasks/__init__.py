"""Whole tasks, as the command line, the Python API and the pytest plugin offer them."""
