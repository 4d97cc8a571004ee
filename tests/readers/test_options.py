"""A message names an option as its caller gives it, and the readers say which options apply to a file."""

import inspect
import re
from pathlib import Path

import pytest

from ipcn_mesa import InputError, Scenario, read_contacts, read_graph, read_observations, readers
from ipcn_mesa.core.messages import Option, message_of
from ipcn_mesa.readers.nodes import read_groups
from ipcn_mesa.readers.options import ReadOptions
from ipcn_mesa.scenario import readings
from ipcn_mesa.scenario.inputs import Inputs
from ipcn_mesa.scenario.schema import NetworkSection, RecordSection, UrnsSection
from tests.readers import test_exports
from tests.readers.helpers import read

TIMED = "t,from,to\n1,a,b\n2,b,c\n"
RECEIVING = "infectee,a,b,c\na,0,0,0\nb,1,0,0\nc,0,1,0\n"


def options_in(*texts):
    return [piece for text in texts for piece in getattr(text, "pieces", ()) if isinstance(piece, Option)]


def account(path, inputs=None, **keys):
    inputs, section = inputs or Inputs(), NetworkSection(file=str(path), **keys)
    inputs.graph(section, seed=0)
    return inputs.account_of(section)


def test_no_reader_spells_a_flag():
    for file in Path(readers.__file__).parent.rglob("*.py"):
        assert not re.search(r"--[a-z]", file.read_text(encoding="utf-8")), file


def test_a_python_caller_gets_plain_notes_without_flags(write):
    notes = [note for content, *_ in test_exports.FILES.values() for note in read(content).graph["notes"]]
    notes += read_contacts(write("t,sender,receiver\n1,a,b\n"), 1).notes
    notes += read_observations(write("t,a\n1,30\n2,50\n")).attrs["notes"]
    assert {type(note) for note in notes} == {str}
    assert "--" not in " ".join(notes)


@pytest.mark.parametrize(
    ("reader", "content", "arguments", "expected"),
    [
        (read_graph, TIMED, {"source": "nobody"}, [Option("source")]),
        (read_contacts, TIMED, {}, [Option("step", "1h")]),
        (read_contacts, "a b\nb c\n", {"step": 1}, [Option("step"), Option("time")]),
        (read_observations, "t,node\n0,a\n5,b\n", {}, [Option("step", "1w"), Option("value")]),
    ],
)
def test_a_function_names_its_own_arguments(write, reader, content, arguments, expected):
    with pytest.raises(InputError) as refusal:
        reader(write(content), **arguments)
    assert options_in(message_of(refusal.value)) == expected


def test_a_scenario_names_its_keys_and_the_log_keeps_them(write, caplog):
    assert options_in(*account(write(TIMED)).notes) == [Option("network.step_length")]
    assert options_in(caplog.records[-1].msg) == [Option("network.step_length")]
    assert Option("network.reverse", True) in options_in(*account(write(RECEIVING)).notes)
    table = write("node,red\nZoë,1\n".encode("cp1252"))
    Inputs().table(UrnsSection(table=str(table)), ["Zoë"])
    assert options_in(caplog.records[-1].msg) == [Option("urns.table_encoding")]


def test_a_table_of_groups_names_its_column(write):
    with pytest.raises(InputError) as refusal:
        read_groups(
            write("node,ward,sex\na,1,f\n"), ["a"], None, ReadOptions.from_arguments({"group_column": None})
        )
    assert options_in(message_of(refusal.value)) == [Option("group_column")]


def test_advice_is_left_out_where_the_caller_has_no_such_option(write, caplog):
    Scenario.load(write('version = 1\ntitle = "Zoë"\n'.encode("cp1252")))
    read_groups(
        write("node,ward\nZoë,1\n".encode("cp1252")),
        ["Zoë"],
        None,
        ReadOptions.from_arguments({"group_column": None}),
    )
    Inputs().graph(NetworkSection(interaction=str(write(RECEIVING))), seed=0)
    notes = [record.msg for record in caplog.records if record.levelname == "WARNING"]
    assert len(notes) == 3
    assert not options_in(*notes)


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        ("a b\nb c\n", {}, {"missing", "time"}),
        (TIMED, {}, {"missing", "time", "step_length"}),
        (TIMED, {"step_length": 1}, {"missing", "time", "step_length"}),
        ("% sym positive\n1 2 1 99\n", {}, {"step_length"}),
        (RECEIVING, {}, set()),
    ],
)
def test_the_account_says_which_options_apply(write, content, keys, expected):
    assert account(write(content), **keys).options == expected


@pytest.mark.parametrize(
    ("kept", "expected"), [(True, {"missing", "time", "step_length"}), (False, {"time", "step_length"})]
)
def test_a_record_keeps_those_options_or_falls_back_on_its_keys(write, kept, expected):
    path, first, second = write(TIMED), Inputs(), Inputs()
    account(path, first, time="t", step_length=1)
    stored = {key: each if kept else each._replace(options=None) for key, each in first.readings.items()}
    record = write(readings.dump(stored), "readings.npz")
    second.follow_record(RecordSection(readings=str(record)))
    assert account(path, second, time="t", step_length=1).options == expected


@pytest.mark.parametrize("reader", [read_graph, read_contacts, read_observations])
def test_help_describes_every_argument(reader):
    described = re.findall(r"(?m)^    (\w+): ", inspect.getdoc(reader))
    assert sorted(described) == sorted(inspect.signature(reader).parameters)
    assert "Returns:" in reader.__doc__
