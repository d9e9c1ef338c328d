"""From one cell to a value, in the many ways that people spell it."""
