"""Building a design, running the standard bench on it and judging the result."""
