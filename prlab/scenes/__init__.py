"""What each page's race shows: its problems, its snapshots and its rows of panels."""
