"""A site file is read back as it was written, and a wrong one gets its line and the cause."""

import re

import pytest

from pmb_tracking import InputError
from pmb_tracking.study.site import Earth, Line, Site
from pmb_tracking.study.site_file import read_site
from pmb_tracking.study.site_text import site_text

ARMS = """\
arms:
- name: {}
  line: [[10, -6], [10, 6]]
- name: west
  line: [[-10, -6], [-10, 6]]
"""


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "site.yaml").write_bytes(text.encode(encoding))
        return read_site(tmp_path / "site.yaml")

    return read


def test_the_examples_in_a_written_file_work_and_the_result_is_written_whole(read):
    found = Site(read(ARMS.format("east")).arms, (Line("a: #b", 1j, 9j, 4.5),), anchor=1 + 2j)
    text = site_text(found, "map\n- x")
    assert read(text) == found
    edited = read(re.sub(r"^# (?=\w+:( [\d.]+)?$|- |  )", "", text, flags=re.M))
    assert (edited.lines[0].directions, edited.zones[0].name) == (("in", "out"), "Bus stop")
    assert edited.earth == Earth(49.0047, 8.3721, 90)
    again = read(site_text(edited, "map"))
    assert (again.lines, again.earth) == (edited.lines, edited.earth)
    assert again.zones[0].corners.tolist() == edited.zones[0].corners.tolist()


@pytest.mark.parametrize("name", ["no", "007", "12:30", "1e3", "null", "2025-01-01", "Straße 東", "=A1"])
def test_a_name_stays_as_it_was_typed(read, name):
    site = read(ARMS.format(name))
    assert site.arms[0].name == name and read(site_text(site, "map")).arms == site.arms


def test_the_middle_is_where_the_arms_meet_wherever_their_lines_are(read):
    assert read(ARMS.format("east") + "- {name: south, line: [[-3, -40], [7, -40]]}").middle == pytest.approx(
        2
    )


def test_an_arm_faces_outwards_whichever_way_its_line_is_drawn(read):
    assert [arm.left for arm in read(ARMS.format("east")).arms] == [1, -1]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_the_same(read, encoding):
    text = ARMS.format("Süd") + "time_zone: europe/berlin \nlines:\n"
    assert read(text.replace("\n", "\r\n"), encoding) == Site(read(text).arms, time_zone="Europe/Berlin")


def test_what_is_left_out_is_found_and_an_empty_list_is_none(read):
    assert read("") == read("# nothing\n") == read("---\n") == Site()
    assert read("arms: []\nbin_minutes: 5") == Site(arms=(), bin_minutes=5)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("bin_minutes: 5\ntimezone: UTC", 2, "did you mean 'time_zone'"),
        ("time_zone: Europe/Berln", 1, "did you mean 'Europe/Berlin'"),
        ("time_zone: UTC+1", 1, "give a name such as Europe/Berlin"),
        (ARMS.format("east").replace("[-10,", "[10,"), 2, "lies on another arm's"),
        ("time_zone: ../../etc/passwd", 1, "no time zone"),
        ("\nbin_minutes: 7", 2, "must divide an hour"),
        ("bin_minutes: 5\nbin_minutes: 5", 2, "given twice"),
        ("\nlatitude: 49\nlongitude: 8", 2, "give north too"),
        ("north: 0\nlongitude: 8\nlatitude: 149", 3, "between -90 and 90"),
        ("north: 0\nlongitude: 8,37\nlatitude: 49", 2, "no unit or comma, not '8,37'"),
        ("anchor: [1,5, 2]", 1, "a place must be [x, y]"),
        ("anchor: [.nan, 2]", 1, "x must be a number"),
        (ARMS.format("west"), 4, "two of the arms are named 'west'"),
        (ARMS.format(""), 2, "an arm needs a name"),
        (ARMS.format("[a, b]"), 2, "put text with brackets or a colon in quotes"),
        (ARMS.format('"a\\0"'), 2, "printable"),
        (ARMS.format("east").replace("[10, -6], [10, 6]", "[10, 0], [20, 0]"), 2, "across its arm"),
        (ARMS.format("east").replace("[-10, 6]", "[-10, -6]"), 5, "two places at least"),
        (ARMS.format("east").replace("  line", "\tline"), 3, "no tabs"),
        ("arms:\n- {name: a, line: [[0, 0], [1, 1]]}", 2, "two arms or more"),
        ("lines:\n  name: a", 2, "must be a list"),
        ("lines:\n- {name: a, line: [[0, 0], [1, 1]], directions: [in]}", 2, "two different names"),
        ("crossings:\n- {name: a, line: [[0, 0], [1, 1]], width: 0}", 2, "width must be at least"),
        ("zones:\n- name: a\n  polygon: [[0, 0], [1, 1], [1, 0], [0, 1]]", 3, "crosses itself"),
        ("zones:\n- name: a\n  polygon: [[0, 0], [1, 1]]", 3, "three or more"),
        ("zones: [" + "a," * 65 + "]", 1, "limit of 64"),
        ("just words", 1, "must be lines of 'key: value'"),
    ],
)
def test_a_mistake_gets_its_line_and_the_cause(read, text, line, cause):
    with pytest.raises(InputError, match=rf"site.yaml, line {line}: .*{re.escape(cause)}"):
        read(text)
