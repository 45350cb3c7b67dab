"""Golden vector sets: writing them, reading them back and checking them."""
