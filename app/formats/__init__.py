"""Files in, files out: what planners and their systems use instead of the JSON API."""
