"""Readers and downloads for series and geodata."""
