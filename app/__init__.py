"""What people and systems talk to: the HTTP API, the page, file formats and the command."""
