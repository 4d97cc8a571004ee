"""`UrnNetwork`, the validated description of a system, with its parts and its checks."""
