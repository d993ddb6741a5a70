import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import prcore
from prcore.errors import InputError
from prcore.io.measurements.formats.detection import read_dataset
from prcore.sources.building import build_problem

TABLE = "a1,a2,y\n1.5,-2,4\n0.25,3e2,9\n-1,0.125,6.25\n"
A, Y = [[1.5, -2], [0.25, 300], [-1, 0.125]], [4, 9, 6.25]
GERMAN = TABLE.replace(",", ";").replace(".", ",")


def read(text):
    return read_dataset(text.encode())


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        GERMAN,
        "sep=;\n" + GERMAN,
        GERMAN.replace(";", "\t"),
        GERMAN.replace(";", "  "),
        TABLE.replace(",", " "),
        TABLE.replace(",", ", "),
        TABLE.replace("\n", "\r\n"),
        TABLE.replace("\n", "\r"),
        TABLE.replace("\n", ",,\n\n,,,,\n"),
        TABLE.upper(),
        TABLE.replace("y", "Intensity (µW)"),
        TABLE.replace("-", "–"),
        "Größe, Messung 3\nSamples,3,\n\n" + TABLE,
        "Measured intensity\n" + TABLE.replace(",", " "),
        f"```csv\n{TABLE}```",
        "a1,a2,y,notes\n1.5,-2,4,checked\n0.25,300,9,\n-1,0.125,6.25,",
        "a1,a2,y,notes\n1.5,-2,4,\n0.25,300,9,new lamp\n-1,0.125,6.25,checked",
        "a1,a2,y,checked\n1.5,-2,4,n\n0.25,300,9,y\n-1,0.125,6.25,n",
        "# " + TABLE + "# the end\n",
        TABLE.replace("a1,a2", "a,b"),
        TABLE.replace("a1,a2", "0,1"),
        '"a1","a2","y"\n"1,5","-2","4"\n"0,25","300","9"\n"-1","0,125","6,25"',
        "y,a1,a2\n4,1.5,-2\n9,0.25,300\n6.25,-1,0.125",
        ",a1,a2,y\n0,1.5,-2,4\n1,0.25,300,9\n2,-1,0.125,6.25",
        ",a1,a2,y\n,1.5,-2,4\n,0.25,300,9\n,-1,0.125,6.25",
        '"a1" "a2" "y"\n"1" 1.5 -2 4\n"2" 0.25 300 9\n"3" -1 0.125 6.25',
    ],
)
def test_the_same_table_however_it_is_saved(text, encoding):
    problem = build_problem(read_dataset(text.encode(encoding))).problem
    assert_array_equal(problem.operator.matrix, A)
    assert_array_equal(problem.amplitudes, [2, 3, 2.5])


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *((cell, 1 + 2j) for cell in ("1+2i", "1+2j", "(1+2j)", "1 + 2I", "1.0+2.0im")),
        ("1,5-2,5i", 1.5 - 2.5j),
        ("-2.5e-1j", -0.25j),
        ("12i", 12j),
        ("1e+2-1e-2i", 100 - 0.01j),
        ("3-i", 3 - 1j),
        ("(1+-2j)", 1 - 2j),
        ("−1.5D+01", -15),
        ("1.234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1,234", 1.234),
    ],
)
def test_spellings_of_a_number(cell, value):
    arrays = read(f"a1;a2;psi\n1;2;3\n{cell};1;4").arrays
    assert_array_equal(arrays["A"], [[1, 2], [value, 1]])
    assert arrays["psi"].dtype == float


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("3e2", "NaN"), "Line 3, column 2: 'NaN' is NaN"),
        (TABLE.replace("3e2", "1e999"), "Line 3, column 2: .* infinite"),
        (TABLE.replace("3e2", ""), "Line 3, column 2: the cell is empty"),
        (TABLE.replace("3e2", "(3)"), "Line 3, column 2: .* not a number"),
        (TABLE.replace("3e2", "3_0"), "Line 3, column 2: .* not a number"),
        (TABLE.replace("1.5,-2,4", "#N/A,#N/A,#N/A"), "Line 2, column 1: '#N/A'"),
        (TABLE.replace("1.5,-2,4", "1.5,4"), "Line 2 has 2 values"),
        (TABLE.replace("a1,", ""), "Line 2 has 3 values where the table has 2"),
        ("1,oops,3\n4,5,6\n7,8,9", "Line 1, column 2: 'oops'"),
        (TABLE + "Total,1,2", "Line 5, column 1: 'Total'"),
        ("a;y\n1,5;2\n2.5;3", "Line 3, column 1: '2.5' does not use the decimal comma"),
        ("a\ty\n1,234\t2", "'1,234' on line 2 could mark decimals or thousands"),
        ("a1,a2,y\n", "No table of numbers"),
        ("a,y,y\n1,2,3", "two columns named 'y'"),
    ],
)
def test_faults_name_their_line(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_cell_in_a_message_is_short_and_escaped():
    with pytest.raises(InputError) as caught:
        read(TABLE.replace("3e2", "\x1b[31m" + "x" * 5000))
    assert len(str(caught.value)) < 120
    assert "\x1b" not in str(caught.value)


@pytest.mark.parametrize("header", ["", "a,b,reading\n", "0,1,reading\n", "A title\n"])
def test_without_a_known_name_the_user_is_asked(header):
    dataset = read(header + TABLE.split("\n", 1)[1])
    with pytest.raises(InputError) as caught:
        build_problem(dataset)
    assert caught.value.remedy.setting == "measured"
    problem = build_problem(dataset, measured="amplitude").problem
    assert_array_equal(problem.operator.matrix, A)
    assert_array_equal(problem.amplitudes, Y)


@pytest.mark.parametrize(
    ("text", "code", "matrix"),
    [
        ("a1,y,sigma\n1,2,3", "columns-in-doubt", [[1, 3]]),
        ("a2,a1,y\n1,2,3", "columns-in-doubt", [[1, 2]]),
        ("a1,y,notes\n1,2,fine", "column-left-out", [[1]]),
        ("id,a1,y\n1,5,2\n2,7,3", "column-left-out", [[5], [7]]),
        ("id,a1,y\n17,5,2\n40,7,3", "columns-in-doubt", [[17, 5], [40, 7]]),
        ("a1;y\n1.234;2", "decimal-mark-guessed", [[1.234]]),
    ],
)
def test_doubtful_readings_are_reported(text, code, matrix):
    problem = build_problem(read(text)).problem
    assert [finding.code for finding in problem.findings] == [code]
    assert_array_equal(problem.operator.matrix, matrix)


def test_a_lone_column_with_a_decimal_comma():
    assert_array_equal(read_dataset(b"1,5\n2,019\n", bare=True).arrays["array"], [[1.5], [2.019]])


def test_the_size_limits():
    with pytest.raises(InputError, match="over 20,000 columns"):
        read("1," * 30_000)
    with pytest.raises(InputError, match="too large"):
        read_dataset(b"1,1,1,1,1,1,1,1,1,1\n" * 1000, max_bytes=50_000)


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(1, 6), st.sampled_from(",;\t "))
def test_what_numpy_writes_is_read_exactly(seed, m, n, separator):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=(m, n + 1)) * 10.0 ** rng.integers(-20, 20)
    if seed % 2:
        values = values + 1j * rng.normal(size=values.shape)
    buffer = io.BytesIO()
    np.savetxt(buffer, values, delimiter=separator, header=separator.join([*"c" * n, "psi"]))
    arrays = read_dataset(buffer.getvalue()).arrays
    assert_array_equal(np.column_stack([arrays["A"], arrays["psi"]]), values)


PIECES = [*'0123456789,,,;;\t ..+-eij()"#\n\n\n', "y", "psi", "nan", "1,2,3\n", "4;5\n", "é"]


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=40).map("".join).map(str.encode) | st.binary())
def test_any_text_gives_a_problem_or_a_message(content):
    try:
        problem = build_problem(read_dataset(content), measured="intensity").problem
    except InputError:
        return
    assert np.isfinite(problem.amplitudes).all()


def test_a_counter_is_left_out_wherever_it_stands():
    with pytest.warns(UserWarning, match="Column 3, 'frame'"):
        problem = prcore.load_problem(b"a1,a2,frame,y\n1,2,1,4\n3,5,2,9\n2,1,3,1\n")
    assert problem.findings[0].remedy.value == {"A": "all columns"}
    assert problem.operator.matrix.tolist() == [[1, 2], [3, 5], [2, 1]]
