"""That content as text, HTML, LaTeX and CSV."""
