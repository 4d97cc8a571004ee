"""The public interface of whichever release is imported, as plain data."""

import inspect
from importlib import import_module

import click

MODULES = ("ipcn_mesa", "ipcn_mesa.analysis", "ipcn_mesa.curing", "ipcn_mesa.app")


def public_objects():
    """Each public name with what it stands for, and each public member that our own classes define."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            yield f"{module.__name__}.{name}", thing
            for member in _members(thing):
                yield f"{module.__name__}.{name}.{member}", getattr(thing, member, None)


def _members(thing):
    ours = [kind for kind in getattr(thing, "__mro__", ()) if kind.__module__.startswith("ipcn_mesa")]
    names = {name for kind in ours for name in (*vars(kind), *inspect.get_annotations(kind))}
    return sorted(name for name in names if not name.startswith("_") and name != "model_config")


def arguments(thing):
    """The name, the kind and the default (None if there is none) of each argument."""
    if hasattr(thing, "model_rebuild"):  # Pydantic makes a signature only once the class is in use
        thing.model_rebuild()
    try:
        parameters = inspect.signature(getattr(thing, "f", thing)).parameters.values()  # f: of a component
    except (TypeError, ValueError):
        return []
    return [[each.name, each.kind.name, _default(each)] for each in parameters if each.name[0] != "_"]


def _default(parameter):
    if parameter.default is parameter.empty:
        return None
    if isinstance(parameter.default, type):
        return "type"
    plain = parameter.default is None or isinstance(parameter.default, int | float | str)
    return repr(parameter.default) if plain else type(parameter.default).__name__


def attributes():
    """The public attributes that objects get when they are made."""
    from ipcn_mesa import IPCNModel, analysis

    model = IPCNModel(generator="ring", n_nodes=3, rng=1, collect_agents=True)
    agent = model.urn_agents[0]
    made = {"model": model, "agent": agent, "chain": analysis.ExactChain(model.network)}
    found = {name: set(vars(each)) for name, each in made.items()}
    for kind in ("model", "agent"):
        properties = inspect.getmembers_static(type(made[kind]), lambda each: isinstance(each, property))
        found[kind] |= {name for name, _ in properties}
    found["model"] -= set(dir(import_module("mesa").Model()))
    found["agent"] -= {"unique_id"}
    found["urn"] = set(dir(agent.urn))
    found["model columns"] = set(model.datacollector.model_reporters)
    found["agent columns"] = set(model.datacollector.agent_reporters)
    return {kind: sorted(name for name in names if name[0] != "_") for kind, names in found.items()}


def flags():
    """What each flag and argument of each command takes: one of some words, a switch, or a value."""
    found = {}
    for name, command in import_module("ipcn_mesa.cli").ipcn.commands.items():
        for option in command.params:
            if isinstance(option.type, click.Choice):
                takes = list(option.type.choices)
            else:
                takes = ["switch" if getattr(option, "is_flag", False) else "value"]
            found |= {f"{name} {flag}": takes for flag in (*option.opts, *option.secondary_opts)}
    return found


def describe():
    """All of it."""
    names = {name: arguments(thing) for name, thing in public_objects()}
    return {"names": names, "attributes": attributes(), "flags": flags()}
