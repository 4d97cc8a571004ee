from ipcn_mesa import IPCNModel


class Milder(IPCNModel):
    def __init__(self, factor=1, **options):
        super().__init__(delta_red=45 * factor, **options)
