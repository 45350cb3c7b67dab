"""The LDPC codes of IEEE 802.11n."""
