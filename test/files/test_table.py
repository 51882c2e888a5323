import pytest

from ltl_semantic_planner import limits
from ltl_semantic_planner.errors import InputError
from ltl_semantic_planner.files.table import read_table

HEADER = "id,class,x,y,cov_xx,cov_xy,cov_yy\n"
ROWS = "007,café,-1.5,2,0.04,-0.01,0.09\nb,no,1234.5,4,0.25,0,0.5\n"
CLEAN = HEADER + ROWS


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "t.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_table(path)

    return read


def test_values(read):
    first, second = read(CLEAN)
    assert (first.id, first.classes, first.mean) == ("007", {"café": 1.0}, (-1.5, 2.0))
    assert first.covariance == ((0.04, -0.01), (-0.01, 0.09))
    assert second.classes == {"no": 1.0}


FORMS = {
    "mark": CLEAN.encode("utf-8-sig"),
    "utf-16 and tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page and CRLF": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": HEADER
    + '007,café,"-1,5",2,"0,04","-0,01","0,09"\nb,no,"1234,5",4,"0,25",0,"0,5"\n',
    "spaces": CLEAN.replace(",", "   "),
    "padded": CLEAN.replace(",", " , "),
    "header spelling": " ID ,Class,X (m),Y [m],Cov XX (m²),cov-xy,CovYY\n" + ROWS,
    "commented header": "# " + CLEAN,
    "title": 'sep=,\n"Survey, floor 2\n\n' + CLEAN,
    "empty rows": HEADER + "\n,,,,,,\n" + ROWS + "\n# the end\n \n",
    "total": CLEAN + "Total,,1233,6,0.29,-0.01,0.59\n",
    "average": CLEAN + ",average:,616.5,3,,,\n",
    "count": CLEAN + "Grand total,2,,,,,\n",
    "header again": CLEAN + HEADER,
    "reordered, with extras": "y,z,x,note,cov_yy,cov_xy,cov_xx,class,id,\n"
    '2,0,-1.5,"two\nlines",0.09,-0.01,0.04,café,007,\n4,0,1234.5,,0.5,0,0.25,no,b,\n',
    "unicode minus": CLEAN.replace("-", "\u2212"),
    "exponents": CLEAN.replace("0.04", "4E-2"),
    "covariance in a cell": "id,class,x,y,covariance\n"
    '007,café,-1.5,2,"[[0.04, -0.01], [-0.01, 0.09]]"\nb,no,1234.5,4,0.25 0 0 0 0.5 0 0 0 9\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_give_the_same_map(read, form):
    assert read(FORMS[form]) == read(CLEAN)


def test_a_landmark_may_be_called_total(read):
    _, _, station = read(CLEAN + "c,Total,7,6,0.1,0,0.1\n")
    assert (station.classes, station.mean) == ({"Total": 1.0}, (7.0, 6.0))


def test_sigmas_and_classes(read):
    round_, oval, exact = read(
        "class,classes,x,y,sigma,sigma_x,sigma_y\n"
        "-1,,0,0,0.5,,\n"
        "階段,,0,0,,2,3\n"
        ',"stairs: 0.75, ramp: 0.25",0,0,0\n'
    )
    assert (round_.classes, round_.covariance) == ({"-1": 1}, ((0.25, 0), (0, 0.25)))
    assert (oval.classes, oval.covariance) == ({"階段": 1}, ((4, 0), (0, 9)))
    assert exact.classes == {"stairs": 0.75, "ramp": 0.25}
    assert exact.covariance == ((0, 0), (0, 0))


def test_an_id_may_start_like_a_comment(read):
    assert read(HEADER + "#1,pit,0,0,1,0,1\n")[0].id == "#1"


def test_an_unknown_code_page_is_harmless_outside_names(read):
    assert len(read("Карта\nclass,x,y,sigma,note\npit,0,0,1,яма\n".encode("cp1251"))) == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no header"),
        (ROWS, "no header"),
        ("id,x,y,sigma\n", "line 1: the header lacks class"),
        ("class,x,y\n", "lacks cov_xx"),
        ("class,x,y,cov_xx,cov_xz,cov_yy\n", "lacks cov_xy"),
        ("class,x,X,y,sigma\n", "column x is repeated"),
        ("class,x (cm),y (cm),sigma\n", "must be in metres"),
        (CLEAN + "b,pit,0,0,1,0,1\n", "line 4: the id 'b' is repeated from line 3"),
        (CLEAN + "c,pit,0,0,,,\n", "line 4: landmark 'c': give a covariance"),
        (CLEAN + "c,pit,0,0,1,0\n", "line 4: cov_yy is empty"),
        (CLEAN + "c,,0,0,1,0,1\n", "line 4: landmark 'c': the class is missing"),
        (CLEAN + "c,pit,nan,0,1,0,1\n", "line 4: landmark 'c': mean must be finite"),
        (CLEAN + "c,pit,1_0,0,1,0,1\n", "line 4: x must be a number"),
        (CLEAN + "c,pit,0,0,1,5,1\n", "line 4: landmark 'c'.*positive semi-definite"),
        (CLEAN + "c,pit,0,5,0,1,0,1\n", "line 4: 8 cells"),
        (CLEAN + 'c,pit,"1,234",0,1,0,1\n', "line 4.*mix points"),
        ('class,x,y,sigma\npit,"1,234",0,1\n', "line 2.*decimals or thousands"),
        ("class,x,y,sigma\npit,0,0,-1\n", "sigma must be finite and at least 0"),
        ("class,x,y,sigma_x\npit,0,0,1\n", "found sigma_x"),
        ("class,x,y,sigma,covariance\npit,0,0,1,1 0 0 1\n", "found covariance and sigma"),
        ('class,x,y,sigma,note\na,0,0,1,"wide\npit,1,2,1,\n', "line 2.*hides the rows below"),
        (b"class,x,y,sigma\n" + "яма,0,0,1".encode("cp1251"), "line 2.*save the file as UTF-8"),
    ],
)
def test_faults_name_file_line_and_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"t\.csv.*{cause}"):
        read(content)


def test_landmark_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "LANDMARKS", 1)
    with pytest.raises(InputError, match="line 3: more landmarks than the limit"):
        read(CLEAN)


def test_line_limit(read):
    with pytest.raises(InputError, match="more lines than the limit"):
        read(CLEAN + "\n" * 2_000_000)
