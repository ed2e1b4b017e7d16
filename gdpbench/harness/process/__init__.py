"""The process of one run, under hard limits."""
