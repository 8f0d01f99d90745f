"""Spreadsheets: their rows, and the names and quantities in their cells."""
