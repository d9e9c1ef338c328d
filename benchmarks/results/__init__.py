"""Keeps and verifies the table of best plans and bounds in `results/`."""
