"""The stages for short frames, such as the paper's. `chain.py` lists them in order."""
