from pathlib import Path

from tscli.artifacts.toml import Section
from tscli.experiments import study


def trials(values):
    """The runs of a study that is given as a dict."""
    return study.trials(Section(Path("study"), "", values))
