"""Correcting a designed waveform by what a real head did under it."""
