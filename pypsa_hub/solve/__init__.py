"""Relax, round, repair, certify."""
