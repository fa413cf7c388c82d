"""One file from which a set can be started on a new computer."""
