"""A frame's way through the stages. Nothing here knows any kind of any stage."""
