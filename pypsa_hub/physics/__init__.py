"""Pure functions on arrays. Nothing here knows PyPSA."""
