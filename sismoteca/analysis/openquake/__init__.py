"""Models written for OpenQuake."""
