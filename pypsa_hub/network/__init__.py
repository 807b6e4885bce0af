"""Writing a hub into a pypsa.Network, and reading numbers back out of one."""
