"""The policy interface that both simulators call. The built-in policies are in `interventions`."""
