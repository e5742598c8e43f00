"""Process design kits. Each built-in one is a YAML file here."""
