"""Tables and words for people, which the terminal, the reports and notebooks all show alike."""
