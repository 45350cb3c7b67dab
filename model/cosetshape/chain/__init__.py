"""The transmit and receive chains. They use only the base class of each stage."""
