"""The data as they are analysed: which rows, at what prices, and over what time."""
