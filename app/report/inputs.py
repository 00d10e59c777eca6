"""These have moved to `menisca.core.output.case_words`."""

from menisca.core.output.case_words import by_key, shown

__all__ = ["by_key", "shown"]
