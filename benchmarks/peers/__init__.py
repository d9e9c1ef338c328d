"""The methods that ours are compared with. They share no search code with the solver."""
