from . import analysis as analysis
from . import curing as curing
from .agents.agent import UrnAgent as UrnAgent
from .agents.model import IPCNModel as IPCNModel
from .core.errors import ConvergenceError as ConvergenceError
from .core.errors import InputError as InputError
from .core.generators import generate_graph as generate_graph
from .core.network import UrnNetwork as UrnNetwork
from .engine.result import Ensemble as Ensemble
from .engine.simulate import simulate as simulate
from .readers.contacts import read_contacts as read_contacts
from .readers.graphs import read_graph as read_graph
from .scenario.scenario import Scenario as Scenario
from .sweeps.run import sweep as sweep

__version__: str
