"""The search for the orbit that closes, and its stability."""
