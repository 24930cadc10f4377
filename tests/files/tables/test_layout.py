import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rigctl.errors import InputError
from rigctl.files.tables import TableOptions, formats, grid, open_table
from tests.files.tables.reading import read, saved

HEAD = "time (s),T wall (°C),q (W/cm²)\n"
BODY = "0,20.5,1.25\n2.5,21.5,-1.5\n5,22.5,1234.5\n"
CLEAN = HEAD + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
RESULT = (
    [0, 2.5, 5],
    {("T wall", "degC"): [20.5, 21.5, 22.5], ("q", "W/cm^2"): [1.25, -1.5, 1234.5]},
)
AS_SAVED = {
    **{
        encoding: CLEAN.encode(encoding)
        for encoding in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp850",
            "cp949",
        )
    },
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crcrlf": CLEAN.replace("\n", "\r\r\n"),
    "padded with nul": CLEAN + "\0" * 5000,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", " ").replace("T wall (°C)", '"T wall (°C)"'),
    "aligned": CLEAN.replace(",", "   "),
    "semicolons": EUROPEAN,
    "tabs and decimal commas": EUROPEAN.replace(";", "\t"),
    "quoted decimal commas": re.sub(r"[^;\n]+", r'"\g<0>"', EUROPEAN).replace(";", ","),
    "grouped": CLEAN.replace("1234.5", '"1,234.5"'),
    "grouped with points": EUROPEAN.replace("1234", "1.234"),
    "grouped with spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "sep line": "sep=;\n" + EUROPEAN,
    "stray spaces": CLEAN.replace(",", " , "),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "titles": "Boiling, run 7\nRate,10\nGain,2.5\nDate,2024-01-01\n\n" + CLEAN,
    "padded titles": "Run 7,,\n,,\n" + CLEAN,
    "row of groups": "Clock,Thermal,Thermal\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,\n"),
    "remarks": "# logger 2\n# " + HEAD + "# heater on\n" + BODY + "end of log\n",
    "summary": CLEAN + "Average,21.5,411\n",
    "headings again": CLEAN.replace("\n5,", "\n" + HEAD + "5,"),
    "square brackets": "Time [s],T wall [degC],q [W/cm2]\n" + BODY,
    "capitals": "TIME (S),T wall (DEG C),q (W/CM2)\n" + BODY,
    "unit row": "time,T wall,q\ns,°C,W/cm^2\n" + BODY,
    "bracketed unit row": "Run 7\ntime,T wall,q\n[s],[C],[W/cm2]\n" + BODY,
    "slashes": "t / s,T wall / °C,q / W/cm²\n" + BODY,
    "units in cells": "time (s),T wall,q (W/cm2)\n" + re.sub(r"(2\d\.5)", r"\1 °C", BODY),
    "signs set apart": CLEAN.replace("-1.5", "- 1.5").replace("1.25", "+ 1.25"),
    "accountant's minus": CLEAN.replace("-1.5", "(1.5)"),
    "newest first": HEAD + "".join(reversed(BODY.splitlines(keepends=True))),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(form):
    assert read(AS_SAVED[form])[:2] == RESULT


@pytest.mark.parametrize(
    "cell",
    [
        "",
        "NaN",
        "inf",
        "9.9E+37",
        "-9.9E+37",
        "+9.91E37",
        "OPEN",
        "#DIV/0!",
        "-9999",
        "-300",
        "1_0",
    ],
)
def test_a_code_is_an_invalid_sample(cell):
    assert read(CLEAN.replace("21.5", cell))[1]["T wall", "degC"] == [20.5, None, 22.5]


def test_nines_among_readings_of_their_size_are_a_reading_unless_declared():
    log = "time,dp (Pa)\n0,-998\n1,-999\n"
    assert read(log)[1]["dp", "Pa"] == [-998, -999]
    assert read(log, invalid=(-999,))[1]["dp", "Pa"] == [-998, None]


def test_nines_are_a_code_among_larger_readings_too():
    assert read("time,p\n0,101325\n1,-9999\n2,9999\n")[1]["p", ""] == [101325, None, None]


def test_text_among_numbers_is_invalid_and_told_with_its_line():
    _, channels, table = read(CLEAN.replace("21.5", "about 21").replace("\n", "\r\r\n"))
    assert channels["T wall", "degC"][1] is None
    assert "line 3: 'about 21'" in table.notes[0]


@pytest.mark.parametrize(
    ("content", "cause", "option", "values"),
    [
        ('time,p\n0,"1,234"\n1,"1,240"\n', "--decimal", {"decimal": "."}, [1234, 1240]),
        ("time;p\n0;987\n1;1.240\n", "--decimal", {"decimal": ","}, [987, 1240]),
        ("p\n1.5\n2.5\n", "--interval", {"interval": 1}, [1.5, 2.5]),
        ("clock,p\n0,1.5\n1,2.5\n", "--time", {"time": "Clock"}, [1.5, 2.5]),
        ("time,p\n0,1\n0,2\n", "same on every row.*--interval", {"interval": 1}, [1, 2]),
        ("time,a\n0,9\n1,9\ntime,p\n2,1\n3,2\n", "--header-row 4", {"header_row": 4}, [1, 2]),
    ],
)
def test_an_ambiguity_names_the_option_that_settles_it(content, cause, option, values):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert read(content, **option)[:2] == ([0, 1], {("p", ""): values})


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEAD, "no rows"),
        (bytes(range(256)) * 4, "not a table"),
        (b"\xd0\xcf\x11\xe0", "save it as xlsx"),
        (b"PK\x03\x04junk", "not a readable xlsx"),
        (CLEAN.replace("21.5", "21,5"), "line 3 has 4 cells under 3 headings"),
        (CLEAN.replace("20.5", '"20.5'), "line 2: a quote"),
        (EUROPEAN.replace("21,5", "21.5"), "line 3.*decimal mark"),
        (CLEAN + "1" * 300_000, "limit"),
    ],
    ids=range(9),
)
def test_a_broken_file_is_refused_with_its_cause(content, cause):
    with pytest.raises(InputError, match=f"log.csv: .*{cause}"):
        read(content)


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize(
    ("count", "scans", "width"), [(1, 5, 0), (3, 2, 0), (20, 2, 42), (4, 9, 14)]
)
def test_benchlink_is_not_confused_by_its_table_of_channels(delimiter, count, scans, width):
    ports = range(101, 101 + count)
    lines = [
        "Name:,Data 1",
        "Acquisition Date:,4/13/2025 9:00:00 AM",
        f"Total Channels:,{count}",
        "Channel,Name,Function,Range,Resolution,AdvSettings,Scale,Gain,Offset,Label,Test,Low,High,HW",
        *(f"{port},,Temp,None,C,Auto,False,1,0,C,Off,0,1,Alarm 1" for port in ports),
        "Scan  Control:,Start Action:,Immediately,Stop Action:,User Terminated",
        "Scan,Time" + "".join(f",{port} (C),Alarm {port}" for port in ports),
        *(f"{n + 1},4/13/2025 09:00:0{n}:250" + f",2{n}.5,0" * count for n in range(scans)),
    ]
    text = "\r\n".join(line + "," * (width - 1 - line.count(",")) for line in lines)
    if delimiter != ",":
        text = text.replace(",", delimiter).replace(".", ",")
    times, channels, table = read(text.encode("utf-16"))
    assert times == list(range(scans))
    assert channels == {(str(port), "degC"): [20.5 + t for t in times] for port in ports}
    assert table.notes == []


@pytest.mark.parametrize(
    ("headings", "columns"),
    [
        ("Time,101,102", [("101", ""), ("102", "")]),
        ("Time,5 mm,15 mm", [("5 mm", ""), ("15 mm", "")]),
        ("Rig A,steady,cold\nTime,T1,P", [("T1", ""), ("P", "")]),
        ("Time,T (C),T (C)", [("T", "degC"), ("T #2", "degC")]),
        ("Time,T (in),T (out)", [("T (in)", "in"), ("T (out)", "out")]),
        ("Time,p (psig),h (W/(m2 K))", [("p", "psig"), ("h", "W/(m^2 K)")]),
        ("Time,116 (Vdc)- Air,101 <Wall> (C)", [("116 <Air>", "V"), ("101 <Wall>", "degC")]),
    ],
)
def test_names_and_units(headings, columns):
    assert list(read(f"{headings}\n0,1.5,2.5\n1,1.5,2.5\n")[1]) == columns


def test_a_table_of_points_needs_no_time_and_gives_text_and_si():
    path = saved("device,T_Fluid In (°F),count,101 <Wall> (C)\n1SDS,32,3,1\n#2,212,4,2\n")
    table = open_table(path)
    rows = table.read()
    assert rows.text(table.column("DEVICE")) == ["1SDS", "#2"]
    assert rows.si(table.column("t_fluid_in"), "K") == pytest.approx([273.15, 373.15])
    assert rows.lines.tolist() == [2, 3]
    assert table.column("t fluid in [degF]").index == 1
    assert table.column("wall") == table.column("101")
    assert table.find("speed") is None
    with pytest.raises(InputError, match="did you mean 'count'"):
        table.column("cuont")
    with pytest.raises(InputError, match=r"has no unit.*--unit 'count=UNIT'"):
        rows.si(table.column("count"), "Pa")
    table = open_table(path, TableOptions(units={"count": "kPa"}))
    assert table.read().si(table.column("count"), "Pa").tolist() == [3000, 4000]


def test_a_number_that_a_power_cut_may_have_shortened_is_invalid():
    assert read(CLEAN + "7.5,2")[1]["T wall", "degC"] == [20.5, 21.5, 22.5, None]


def test_a_file_without_headings():
    assert read("0,5\n2,6\n", time="1")[:2] == ([0, 2], {("column 2", ""): [5, 6]})


def test_chunks_are_bounded_and_join_up(monkeypatch):
    monkeypatch.setattr(grid, "BLOCK_CELLS", 20)
    table = open_table(saved("time,x\n" + "".join(f"{5 + n},{n}\n" for n in range(95))))
    chunks = list(table.chunks(timed=True))
    assert max(map(len, chunks)) == 10
    assert np.concatenate([rows.times for rows in chunks]).tolist() == list(range(95))


@pytest.mark.parametrize(
    ("module", "limit"), [(formats, "MAX_BYTES"), (grid, "MAX_ROWS"), (grid, "MAX_COLUMNS")]
)
def test_limits(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="limit"):
        read(CLEAN)


def test_too_many_rows_are_refused_before_any_is_read(monkeypatch):
    for module in (formats, grid):
        monkeypatch.setattr(module, "MAX_ROWS", 3)
    with pytest.raises(InputError, match="more than 3 rows"):
        open_table(saved(CLEAN))


PIECES = [*',;\t\n\n"#.:-0 ', "1", "2.5", "time", "T (C)", "10:00:00", "1/2/2024", "1e999", "é"]


@given(st.lists(st.sampled_from(PIECES), max_size=40), st.sampled_from(["", "time,x\n", CLEAN]))
def test_any_text_is_read_with_ordered_times_or_refused(pieces, start):
    try:
        times = read(start + "".join(pieces))[0]
    except InputError:
        return
    assert times[0] == 0 and times == sorted(times)
