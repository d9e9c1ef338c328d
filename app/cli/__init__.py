"""The `sparrow-oas` command."""
