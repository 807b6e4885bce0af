"""Offshore wind and hydrogen hubs for PyPSA."""
