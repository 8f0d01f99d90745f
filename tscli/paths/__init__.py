"""The expanded graph, its compiled search kernels and candidate generation."""
