"""The verifier of certificates. `verify.py` stands alone, and imports nothing else of ceedkit."""
