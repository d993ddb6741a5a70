"""What a race keeps of each run: `live` writes it, and `views` draws it."""
