"""What the data show of the camera that took them: bad pixels, noise, an offset."""
