"""Methods older than the flows: borrow the current phases, and solve the linear problem."""
