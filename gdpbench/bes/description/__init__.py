"""What a building is made of."""
