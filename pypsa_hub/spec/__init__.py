"""The hub file's vocabulary: YAML with line numbers, quantities, series and sections."""
