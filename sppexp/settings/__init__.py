"""Every key, declared once, and the way from settings to points. None of it imports Numba."""
