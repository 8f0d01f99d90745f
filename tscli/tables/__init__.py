"""Tables as people and spreadsheets save them, and the trust and demands that they hold."""
