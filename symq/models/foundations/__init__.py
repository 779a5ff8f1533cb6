"""What queues are built from: the Poisson process, and the exponential and Erlang distributions."""
