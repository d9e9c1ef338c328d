"""Section 4 of He et al., repeated. Each part has its `trials`, and a `section` on their rows."""
