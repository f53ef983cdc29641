"""Reports: figures and tables in one HTML file that opens offline. A module for each part."""
