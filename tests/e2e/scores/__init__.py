"""Random pieces for test_random_scores.py: graphs, the edits that lead from one to the next, and what must hold."""
