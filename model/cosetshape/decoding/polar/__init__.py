"""List decoding of polar-coded amplitude shaping, after Prinz et al. and Coşkun et al."""
