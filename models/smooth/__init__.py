"""Local solves on smooth pieces, and the bounds that their multipliers prove."""
