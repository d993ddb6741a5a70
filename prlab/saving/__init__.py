"""A race as one HTML file, which plays with no server."""
