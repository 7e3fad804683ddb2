# The top of the checkout, with the programs on PATH.
