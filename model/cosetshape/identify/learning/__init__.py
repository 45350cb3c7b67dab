"""Settings with too many values to enumerate, which the search learns in small steps."""
