"""Measurements of the solver and the service. Not shipped."""
