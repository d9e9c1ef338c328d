"""Tells a client's own server that a job has ended, as Standard Webhooks specifies."""
