"""Moved."""

from menisca.learning.learn import learn

__all__ = ["learn"]
