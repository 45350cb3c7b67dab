"""The check node of each check rule."""
