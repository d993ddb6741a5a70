"""Where problems of any kind come from: a simulation, a picture or a file."""
