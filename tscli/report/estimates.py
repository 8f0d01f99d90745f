"""Moved to `tscli.model.estimates`."""

from tscli.model.estimates import Estimate as Estimate
