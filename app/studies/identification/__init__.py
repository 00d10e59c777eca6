"""Finding the head that gave some traces. `fit` does so on the engine, and `learn` on a scaled linear model."""
