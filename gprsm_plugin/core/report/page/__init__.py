"""What all reports are made of: the HTML page, figures, maps and phrases."""
