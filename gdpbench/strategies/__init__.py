"""Ways to solve a GDP. They know nothing of buildings."""
