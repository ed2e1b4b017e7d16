"""The steps that reformulations are made of."""
