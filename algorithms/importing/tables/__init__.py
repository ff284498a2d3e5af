"""Tables in text files and spreadsheets, and their cells."""
