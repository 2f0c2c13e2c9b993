"""The sources of report.html and replay.html."""
