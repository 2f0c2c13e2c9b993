"""The flexible grid with regenerators."""
