"""What every stage uses: arrays, errors, files and settings."""
