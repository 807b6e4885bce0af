"""Loops over cases."""
