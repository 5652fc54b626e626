"""The command line: executing, refreshing and copying the series."""
