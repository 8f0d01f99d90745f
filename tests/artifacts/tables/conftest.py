from tests.importing import write  # noqa: F401
