"""Building energy systems: from a TOML file to a Pyomo GDP, and back to a design."""
