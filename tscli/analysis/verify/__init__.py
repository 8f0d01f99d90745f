"""`verify`: check a stream against the model's rules, whoever decided it.

This package reads the records as they stand. It shares no logic with the methods or the engine, so
that a mistake in those cannot hide itself.
"""

from tscli.analysis.verify.verification import Verification as Verification
