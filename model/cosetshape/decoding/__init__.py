"""The decoders: layered and flooding LDPC, nonbinary LDPC, ordered-statistics and polar list."""
