"""Error-correcting codes and their encoders."""
