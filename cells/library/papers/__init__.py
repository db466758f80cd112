"""The amplifiers of the five papers, each put together from the library's cells."""
