"""Tables of starts, goals and offsets, as people and spreadsheets save them."""
