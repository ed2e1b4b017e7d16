"""A building's files, and the data that stand in for them."""
