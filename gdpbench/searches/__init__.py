"""Ways to solve a reformulated model, and GDPopt's algorithms."""
