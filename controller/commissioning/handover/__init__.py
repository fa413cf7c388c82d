"""The client's papers, as one page to print."""
