"""Parts that several cores use."""
