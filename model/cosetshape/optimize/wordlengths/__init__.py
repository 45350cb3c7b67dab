"""The search for the cheapest formats that stay within a loss to floating-point BP."""
