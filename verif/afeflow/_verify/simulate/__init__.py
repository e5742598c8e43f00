"""Run one job inside a worker."""
