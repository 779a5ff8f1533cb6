"""Claims about a model, their verdicts, and the likely slip in a false one."""
