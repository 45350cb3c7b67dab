"""Voronoi constellations with multilevel coding, after Li, Mirani, Karlsson and Agrell."""
