"""Ways to solve a linear GDP. They know nothing of buildings."""
