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
from .readers import read_contacts as read_contacts
from .readers import read_doses as read_doses
from .readers import read_graph as read_graph
from .readers import read_observations as read_observations
from .scenario.scenario import Scenario as Scenario
from .studies.fits.fit import Fit as Fit
from .studies.fits.fit import fit as fit
from .studies.fits.forecast import Forecast as Forecast
from .studies.fits.network_test import NetworkTest as NetworkTest
from .studies.fits.validation import Validation as Validation
from .sweeps.run import sweep as sweep

__version__: str
