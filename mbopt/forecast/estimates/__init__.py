"""From a history to what any bid would win: rates of value, and landscapes of prices."""
