"""The setup page: the questions and trials of commissioning, from a phone."""
