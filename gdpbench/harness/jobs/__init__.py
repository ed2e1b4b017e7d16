"""What is to be run, and what identifies it."""
