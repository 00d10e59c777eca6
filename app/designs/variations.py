from menisca.studies.variations import variations_of

__all__ = ["variations_of"]
