"""What every stage uses: arrays, errors, files, settings, random numbers and SIMD."""
