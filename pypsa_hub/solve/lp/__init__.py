"""The linear-programming engine: arrays in, a checked answer and a proven bound out."""

from pypsa_hub.solve.lp.engine import solve_lp

__all__ = ["solve_lp"]
