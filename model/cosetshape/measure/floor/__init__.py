"""Frame error rates too low to count, estimated by splitting."""
