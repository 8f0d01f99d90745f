"""Questions about decisions: verify, explain, advise, bound."""
