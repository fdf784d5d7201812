"""Small nodes to start from: a radar driver, and a consumer of tracks."""
