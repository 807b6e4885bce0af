"""One file a family of linopy constraints, read from the network alone."""
