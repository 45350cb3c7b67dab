"""From codeword bits to PAM symbols, and from received values back to LLRs."""
