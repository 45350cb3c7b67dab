"""The compiled forms of the layered and flooding decoders, which read the decoder plan."""
