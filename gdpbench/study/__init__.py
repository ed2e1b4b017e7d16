"""Studies of the building that combine runs."""
