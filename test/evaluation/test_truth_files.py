"""Truth and region files as people and spreadsheets save them."""

import pytest

from pmb_tracking.core.errors import InputError
from pmb_tracking.evaluation import TruthFrame, TruthObject, read_regions, read_truth
from pmb_tracking.evaluation.truth_file import write_truth

HEADER = "stamp,id,class,x,y,yaw,length,width,speed,points\n"
FIRST = "1750000000.100000,a,car,1.500,-2.250,0.100,4.500,1.800,8.000,120\n"
SECOND = "1750000000.200000,7,bus,3.000,4.000,-3.000,12.000,2.550,0.000,0\n"
TEXT = HEADER + FIRST + SECOND
FRAMES = [
    TruthFrame(1750000000.1, [TruthObject("a", "car", 1.5, -2.25, 0.1, 4.5, 1.8, 8.0, 120)]),
    TruthFrame(1750000000.2, [TruthObject("7", "bus", 3.0, 4.0, -3.0, 12.0, 2.55, 0.0, 0)]),
]
GERMAN = TEXT.replace(",", ";").replace(".", ",")
SAVED = {
    "clean": TEXT,
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "UTF-16 with tabs": TEXT.replace(",", "\t").encode("utf-16"),
    "CRLF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    "semicolons": TEXT.replace(",", ";"),
    "decimal commas": GERMAN,
    "grouped digits": GERMAN.replace("1750000000", "1.750.000.000"),
    "Excel's hint": "sep=;\n" + GERMAN,
    "title": "Truth, day 2\n\n" + TEXT,
    "comments": HEADER + "####\n# " + FIRST + FIRST + "#checked\n" + SECOND,
    "header as a comment": "# " + TEXT,
    "capitals and spaces": (HEADER.title() + FIRST + SECOND).replace(",", " , "),
    "quotes": "".join('"' + line.replace(",", '","') + '"\n' for line in TEXT.splitlines()),
    "empty rows and columns": TEXT.replace("\n", ",,\n") + ",,,,\n\n",
    "other columns and order": "".join(
        ",".join(["note", *row.split(",")[::-1]]) + "\n" for row in TEXT.split()
    ),
    "two files joined, the later first": HEADER + SECOND + HEADER + FIRST,
    "counts as floats": TEXT.replace(",120", ",120.0"),
    "a row of units": HEADER + "s,,,m,m,rad,m,m,m/s,count\n" + FIRST + SECOND,
    "a row of units in brackets": HEADER + "[s],[-],[-],[m],[m],[rad],[m],[m],[m/s],[-]\n" + FIRST + SECOND,
    "a row of dashes for units": HEADER + "-,,,-,-,-,-,-,-,-\n" + FIRST + SECOND,
    "units in the header": TEXT.replace("x,y,yaw", "x [m],y [m],Yaw (rad)"),
    "invisible characters": TEXT.replace(",a,", ",\u200ba\xa0,"),
    "typographic minus": TEXT.replace("-", "\u2212"),
}


def saved(tmp_path, content):
    path = tmp_path / "truth.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_truth(form, tmp_path):
    assert read_truth(saved(tmp_path, SAVED[form])) == FRAMES


def test_ids_in_a_legacy_code_page_stay_apart(tmp_path):
    text = TEXT.replace(",a,", ",\xe4,").replace(",7,", ",\xf6,")
    assert len({frame.objects[0].id for frame in read_truth(saved(tmp_path, text.encode("cp1252")))}) == 2


def test_ids_that_look_alike_are_one_object(tmp_path):
    text = TEXT.replace(",a,", ",v\xe9lo 1,").replace(",7,", ",ve\u0301lo\xa0 1,")
    assert {frame.objects[0].id for frame in read_truth(saved(tmp_path, text))} == {"v\xe9lo 1"}


def test_what_is_written(tmp_path):
    write_truth(tmp_path / "truth.csv", FRAMES)
    assert (tmp_path / "truth.csv").read_text() == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header with stamp, id"),
        (TEXT.replace("speed", "v"), "no header with speed$"),
        (TEXT.replace("points", "points,x"), "the column 'x' twice"),
        (TEXT.replace("3.000,4", "three,4"), "line 3: x is 'three', not a number"),
        (TEXT.replace("1.500", "nan"), "line 2: x is 'nan', not a number"),
        (TEXT.replace("1.500", "1,500"), "line 2: 11 values for 10 columns"),
        (TEXT.replace("1750000000.200000", "#VALUE!"), "line 3: stamp is '#VALUE!'"),
        (TEXT.replace("1750000000.200000", "#####"), "line 3: stamp is '#####'"),
        (HEADER + "s,,,m,m,deg,m,m,m/s,\n" + FIRST, "line 2: yaw is in 'deg'; convert it to rad"),
        (TEXT.replace("speed", "speed (km/h)"), "line 1: speed is in 'km/h'; convert it to m/s"),
        (TEXT[:-20], "line 3: width is empty"),
        (TEXT.replace("4.500", "-4.5"), "cannot be negative"),
        (TEXT.replace(",120", ',"1,200"'), "write a whole number with no separator"),
        (TEXT.replace(",120", ',"2,000"'), "write a whole number with no separator"),
        (TEXT.replace(".100000", "100000000"), "use seconds and metres"),
        (HEADER + 2 * FIRST.replace("1750000000.100000", "1.75E+09"), "if a spreadsheet rounded the stamps"),
        (b"\x89MCAP0\r\n\0\0\0\0", "is not a truth file"),
    ],
)
def test_a_fault_is_named(content, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read_truth(saved(tmp_path, content))


def test_regions(tmp_path):
    regions = read_regions(saved(tmp_path, '{"1.5": [[0, 0], [1, 0], [0, 1]]}'.encode("utf-8-sig")))
    assert {stamp: corners.tolist() for stamp, corners in regions.items()} == {1.5: [[0, 0], [1, 0], [0, 1]]}


@pytest.mark.parametrize(
    "content", ["", "[]", '{"a": []}', '{"1": [[0, 0]]}', '{"1": 3}', '{"1": [[0], [1, 2]]}']
)
def test_a_faulty_region_file_is_named(content, tmp_path):
    with pytest.raises(InputError, match="truth.csv"):
        read_regions(saved(tmp_path, content))
