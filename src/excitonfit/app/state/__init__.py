"""What a tab holds, and what each action on the page does to it. No Shiny and no NumPy."""
