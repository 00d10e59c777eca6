"""Weak forms, assembly and linear algebra."""
