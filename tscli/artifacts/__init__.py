"""JSON-lines streams and their validation."""
