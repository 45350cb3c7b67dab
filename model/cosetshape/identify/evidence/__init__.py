"""From a user's dumps to what they say about each frame."""
