"""Walls, meshes and their motion, in capillary units."""
