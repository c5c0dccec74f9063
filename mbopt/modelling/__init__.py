"""The big-M model in the hands of a user: rules and objectives of their own, and model files."""
