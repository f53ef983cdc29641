"""Reports: figures and tables in one HTML file that opens offline. A module for each part."""

from .page import Page

__all__ = ["Page"]
