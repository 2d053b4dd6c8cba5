"""The exact methods. Each takes Findings, a clock and the choice of Ipopt, and adds what it finds."""
