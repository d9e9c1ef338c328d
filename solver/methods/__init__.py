"""Search methods and upper bounds, built from the kernels."""
