"""Mesa's own batch_run over the memory, with each system's runs compared with the theory."""

import mesa
import pandas as pd

from ipcn_mesa import IPCNModel, analysis

if __name__ == "__main__":  # batch_run starts its processes by importing this file
    system = {"n_nodes": 50, "red": "1..10", "network_seed": 1}  # network_seed holds the graph and the urns
    rows = mesa.batch_run(
        IPCNModel,
        {**system, "memory": [1, 3], "rng": range(10)},  # each rng is one replicate
        max_steps=200,
        data_collection_period=1,
        number_processes=2,
        display_progress=False,
    )
    for memory, runs in pd.DataFrame(rows).groupby("memory"):
        network = IPCNModel(**system, memory=memory).network
        print(f"memory {memory}", analysis.compare(runs, network).table[["long_run", "error"]], sep="\n")
