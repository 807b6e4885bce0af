"""The pypsa-hub command."""
