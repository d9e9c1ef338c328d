"""From sheets of cells to a request."""
