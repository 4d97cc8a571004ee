"""The process that we run in: its cores, its collector and its progress bars."""
