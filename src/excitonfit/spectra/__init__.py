"""From a measured spectrum to a table of peaks."""
