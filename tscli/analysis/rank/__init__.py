"""Rank single losses by what they would cost a saved state."""
