"""Measured, verified and isolated runs, alone or in a grid."""
