"""The case files that `menisca example` prints."""
