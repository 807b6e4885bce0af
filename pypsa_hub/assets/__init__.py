"""One file an asset type: its keys, and the components it becomes."""
