"""A Pyomo model as arrays: reading it, and facts about it that no strategy owns."""
