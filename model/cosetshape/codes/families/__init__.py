"""The families of codes, such as WiFi's, NR's and a user's own matrix."""
