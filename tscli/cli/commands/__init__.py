"""One module for each command: `tscli a b` is the function `command` in `a_b.py`."""
