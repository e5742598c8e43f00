"""The runner: executors, the cache, and the loop that joins the stages."""
