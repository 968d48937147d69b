import numpy as np
import pytest

from magnus_ft.errors import InputError
from magnus_ft.problem import read_samples, samples

CLEAN = "time (µs),drive amp\n0,0.5\n0.25,-1.5e-3\n1,1200\n"
TIMES, VALUES = [0, 0.25, 1], [0.5, -1.5e-3, 1200]
SAVED_AS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "upper case": CLEAN.replace("time", " TIME").replace("drive amp", "Drive_Amp"),
    "title and comments": "Run 7, 2024\nrate,1000\n\n# note\n" + CLEAN + "# end\n",
    "empty rows": CLEAN.replace("\n", "\n,\n\n"),
    "units row": CLEAN.replace("amp\n", "amp\nus,MHz\n"),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted commas": 'time (µs),drive amp\n0,"0,5"\n"0,25","-1,5E-03"\n1,1200\n',
    "thousands": CLEAN.replace("1200", '"1,200"'),
    "spaces": "#  time (µs)   drive amp\n 0  0.5\n.25 -1.5D-3 # dip\n1.  +1200\n",
    "commented header": "# " + CLEAN,
    "typography": CLEAN.replace("-1", "\N{MINUS SIGN}\N{FULLWIDTH DIGIT ONE}"),
    "other columns": ",note,drive amp,time (µs)\n0,,0.5,0\n1,dip,-1.5e-3,0.25\n2,,1200,1\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **keys):
        (tmp_path / "p.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_samples(tmp_path / "p.csv", **keys)

    return read


@pytest.mark.parametrize("form", SAVED_AS)
def test_files_as_people_save_them(read, form):
    assert read(SAVED_AS[form], time="time (µs)", value="drive amp") == samples(TIMES, VALUES)


def test_a_header_with_more_words_than_columns_needs_positions(read):
    text = "# tlist pulse amplitude\n0 1\n2 3\n"
    assert read(text) == read(text, time=1, value=2) == samples([0, 2], [1, 3])
    with pytest.raises(InputError, match="give a position"):
        read(text, value="pulse")


def test_options_settle_what_is_ambiguous(read):
    assert read("0;1.234\n2;0", decimal=".")(0.0) == 1.234
    assert read("0;1.234\n2;0", decimal=",")(0.0) == 1234
    assert read("rate,50\n0,1\n2,3", skip_rows=1)(0.0) == 1
    assert read("а,время\n5,0\n6,1".encode("cp1251"), time="время", encoding="cp1251")(0.0) == 5  # noqa: RUF001


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,v\n0,1\n2,1\n1,1", "row 4: the time 1.0 is out of order"),
        ("t,v\n0,1\n\n0,2\n1,1", "row 4: the time 0.0 repeats row 2"),
        ("t,v\n0,\n1,1\n2,1", "row 2, column 2: the cell is empty"),
        ("t,v\n0,1\n,1\n2,1", "row 3, column 1: the cell is empty"),
        ("0,1\n1,NaN\n2,1", "row 2, column 2: 'NaN' is not a finite"),
        ("0,1\n#N/A,1\n2,1", "row 2, column 1: '#N/A'"),
        ("0,1\n1,1\nTotal,2", "row 3, column 1: 'Total'"),
        ("0 1\n1\n2 1", "row 2 has 1 cells"),
        ("0,1\n1,2,5\n2,1", "row 2 has 3 cells"),
        ("t,v\n0,0,1,5\n0,5,2,5", "commas seem to mark both"),
        ("0\t1,234\n1\t2,000", "row 1: '1,234' is ambiguous"),
        ("0;0,5\n1;0.5", "row 2: '0.5' has another decimal mark"),
        ("a,b,c\n0,1,2\n1,1,2", "3 columns .'a', 'b', 'c'.; choose two"),
        ("t,v\n0,1", "there are 1 samples"),
        ("t,v\n", "no row holds two numbers"),
        ("PK\x03\x04", "spreadsheet"),
    ],
)
def test_faults_name_the_row_and_the_cause(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"value": "drive am"}, "did you mean 'drive amp'"),
        ({"time": 0}, "position from 1 to 2"),
        ({"time": 1, "value": 1}, "both column 1"),
        ({"time_scale": -1}, "positive"),
    ],
)
def test_bad_keys(read, keys, message):
    with pytest.raises(InputError, match=message):
        read(CLEAN, **keys)


def test_npy_files(tmp_path):
    path, pair = tmp_path / "p.npy", np.array([TIMES, VALUES])
    for array in (pair, pair.T, pair + 0j, np.rec.fromarrays(pair, names="t,v")):
        np.save(path, array)
        assert read_samples(path) == samples(TIMES, VALUES)
    for array, message in [(pair[0], "shape"), (pair.astype(object), "no plain numbers")]:
        np.save(path, array)
        with pytest.raises(InputError, match=message):
            read_samples(path)
