"""The joint search: all services of a slice at once, under all five rules."""
