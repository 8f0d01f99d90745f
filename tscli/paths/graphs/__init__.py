"""The searches that place any slice one function at a time: by a beam, and by branch and bound."""
