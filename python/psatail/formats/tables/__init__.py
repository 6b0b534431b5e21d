"""Tables of names and numbers, as spreadsheets save them."""
