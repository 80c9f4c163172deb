"""Claims settled for every p-value, by running the code on symbols."""
