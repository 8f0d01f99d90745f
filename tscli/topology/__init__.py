"""The scenario builder, and one reader per outside format."""
