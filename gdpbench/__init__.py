"""Generate, solve and benchmark linear Generalized Disjunctive Programs."""

__version__ = "0.1.0"
