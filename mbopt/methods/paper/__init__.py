"""The paper's algorithms as it prints them, and the baselines. Improvements belong elsewhere."""
