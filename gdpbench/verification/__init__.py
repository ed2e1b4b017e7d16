"""Checks that share no mistake with the strategies."""
