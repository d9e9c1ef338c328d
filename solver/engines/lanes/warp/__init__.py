"""Annealing by small moves, in plans that may overrun their deadlines at a price."""
