"""Controls that act on a race while they are dragged."""
