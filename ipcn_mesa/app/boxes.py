"""The page's boxes: the key of the scenario that each one sets, and how a message names it."""

from ..core.errors import ConvergenceError, InputError
from ..core.messages import Option, message_of
from ..scenario.flags import key_for
from .choices import in_the_command, on_the_data_tab

REFUSALS = (InputError, ConvergenceError, MemoryError)  # which either tab shows as a message
FILE_BOXES = {
    "network.directed": "Direction",
    "network.weight": "Weights",
    "network.step_length": "Step length",
    "network.time": "Times",
    "network.missing": "Missing values",
}
BOXES = FILE_BOXES | {
    "network.n_nodes": "Nodes",
    "network.degree": "Degree",
    "network.self_weight": "Self-weight",
    "network.mixing": "Mixing",
    "urns.red": "Red balls",
    "urns.black": "Black balls",
    "urns.total": "All balls",
    "urns.delta_red": "Δ red",
    "urns.delta_black": "Δ black",
    "memory": "Memory",
    "seed": "Seed",
    "cure_timing": "Cure timing",
}
DIRECTIONS = {"as read": None, "one way": True, "both ways": False}


def on_the_page(named: Option, file_is_open: bool = True) -> str:
    """The page's spelling. A file has its boxes only once it is open, and the command takes all the rest."""
    if named.name not in BOXES or (named.name in FILE_BOXES and not file_is_open):
        if key_for(named).startswith("fit."):
            return f"{on_the_data_tab(named)} under “Your data”"
        return in_the_command(named, "ipcn app")
    box = f"the box “{BOXES[named.name]}”"
    if named.value is None:
        return box
    choices = (choice for choice, directed in DIRECTIONS.items() if directed is named.value)
    return f"{box} set to {next(choices, named.value)}"


def reason_for(refusal: BaseException) -> str:
    """The message of one of `REFUSALS`."""
    return message_of(refusal) or "There is not enough memory for that."
