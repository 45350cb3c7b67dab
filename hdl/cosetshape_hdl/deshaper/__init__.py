"""The deshaper: from decoded information bits back to the message."""
