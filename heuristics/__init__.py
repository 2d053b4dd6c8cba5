"""The search side: one loop, and the algorithms that it drives."""
