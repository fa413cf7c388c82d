"""What a log of an old set shows of the set and its building."""
