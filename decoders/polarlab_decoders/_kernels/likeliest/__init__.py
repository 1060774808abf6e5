"""The routes by which `ml` finds the likeliest codeword, and the choice among them."""
