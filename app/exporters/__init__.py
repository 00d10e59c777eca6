"""The built-in formats of `menisca export`. They use only what `menisca` exports."""
