"""mbopt's own exact method: a tree over linear programs with cuts, and a bound for sizes past its reach."""
