"""The page: its layout, its panels, and their wiring to a tab through Shiny."""
