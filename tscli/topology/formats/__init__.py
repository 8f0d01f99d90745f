"""One reader per outside format, each yielding a `graph.Graph`, and the writers."""
