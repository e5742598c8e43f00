"""Layout generators for ccia_afe, on GF180MCU. Lengths are in micrometres."""
