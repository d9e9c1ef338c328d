"""From requests to the methods and back: solving, and the questions asked of a plan."""
