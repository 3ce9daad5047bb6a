"""N-gram language models: Kneser-Ney estimation, ARPA files, and the back-off acceptor that the search walks."""
