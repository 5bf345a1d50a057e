"""One robot of a fleet on its own computer: the node, its messages, and the radio that carries them."""
