"""A report as one interactive HTML page. Python prepares the data, and `assets/` draws it."""
