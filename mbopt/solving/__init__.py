"""From an instance to a result: the table of methods, the route of ``auto``, and the steps before and after."""
