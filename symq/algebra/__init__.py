"""Products, series, convergence and the identity prover. Nothing here knows of queues."""
