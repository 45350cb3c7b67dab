"""Reading the words that a simulator or an instrument dumped: one module for each form."""
