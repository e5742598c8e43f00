"""Layers, rules and devices. Each built-in process is a YAML file here."""
