"""Where things lie: distances, centres, layouts, registration and the autocorrelation."""
