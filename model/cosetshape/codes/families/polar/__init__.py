"""The polar code of the link that the paper compares its short schemes with."""
