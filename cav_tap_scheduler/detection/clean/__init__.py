"""What is wrong with the samples, and what the radar adds to them itself."""
