"""Error-rate measurements, and what is made of them."""
