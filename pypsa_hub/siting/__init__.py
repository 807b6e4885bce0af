"""Where to build: layers, routes, screening and maps."""
