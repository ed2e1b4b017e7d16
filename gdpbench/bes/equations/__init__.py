"""A building's GDP, and its solution in the building's terms."""
