"""The small-signal equations along an orbit, and steps through them."""
