"""Graph files as people and their programs save them, and damaged ones."""

import io
import math
from pathlib import Path

import openpyxl
import pytest
from command import relc

from relang.diagnostics import RelangError
from relang.formats.graphs import read_graph

GML = """Creator "a program"
# a remark
graph [
  directed 0
  node [ id 1 label "K&#246;ln" lon 6.9 lat 50.9 ]
  node [ id 2 label "AT&T [west]" graphics [ x 3 y 4 ] ]
  node [ id 3 ]
  edge [ source 1 target 2 ]
  edge [ source 1 target 2 label "second" ]
  edge [ source 2 target 3 directed 1 ]
]
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">
  <key id="d0" for="node" attr.name="label"/><key id="d1" attr.name="Longitude"/><key id="d2" attr.name="Latitude"/>
  <graph edgedefault="undirected">
    <edge source="1" target="2"/>
    <node id="1"><data key="d0">Köln</data><data key="d1">6.9</data><data key="d2">50.9</data></node>
    <node id="2"><data key="d9"><y:ShapeNode>
      <y:Geometry x="3" y="4"/><y:NodeLabel>AT&amp;T [west]</y:NodeLabel>
    </y:ShapeNode></data></node>
    <node id="3"/>
    <edge source="1" target="2"/>
    <edge source="2" target="3" directed="true"/>
  </graph>
</graphml>
"""
TABLE = "from,to,direction\nKöln,AT&T [west],\nKöln,AT&T [west],<->\nAT&T [west],3,->\n"
NAMES, LINKS = ["Köln", "AT&T [west]", "3"], [(0, 1, True), (0, 1, True), (1, 2, False)]


def read(name, text, encoding="utf-8"):
    return read_graph(Path(name), text if isinstance(text, bytes) else text.encode(encoding))


def workbook(*sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.gml", GML, "utf-8"),
        ("a.gml", GML.replace("id 3", "id 3 ho\u0308he 5 ऊँचाई 5"), "utf-8"),
        ("a.GML", GML.replace("&#246;", "ö").replace("\n", "\r\n"), "cp1252"),
        ("a.gml", GML.replace("&#246;", "&ouml;").replace(" [\n", "\n[\n"), "utf-16"),
        ("a.graphml", GRAPHML, "utf-8-sig"),
        ("a.xml", GRAPHML.replace("UTF-8", "ISO-8859-1"), "latin-1"),
        ("a.csv", TABLE, "utf-8"),
        ("a.csv", "Our grid;;\n;;\n" + TABLE.replace(",", ";") + ";;\nNote: as built;;\n", "cp1252"),
        ("a.tsv", TABLE.replace("from,to", "From Bus,To Bus").replace(",", "\t") + "# x\ty\n", "utf-16"),
        (
            "a.csv",
            "Source,Target,Type\nKöln,AT&T [west],Undirected\nKo\u0308ln , AT&T  [west],\nAT&T [west],3,Directed",
            "utf-8",
        ),
        ("a.csv", TABLE.replace("direction", "Flow dir."), "utf-8"),
        ("a.csv", "One-way,to,from\nno,AT&T [west],Köln\n,AT&T [west],Köln\nYes,3,AT&T [west]\n", "utf-8"),
    ],
)
def test_each_spelling_gives_the_same_graph(name, text, encoding):
    graph = read(name, text, encoding)
    assert [vertex.name for vertex in graph.vertices] == NAMES
    assert ([edge[:3] for edge in graph.edges], graph.warnings) == (LINKS, [])
    if "csv" not in name and "tsv" not in name:
        assert [vertex.position for vertex in graph.vertices] == [(6.9, 50.9, True), (3, -4, False), None]


def test_a_workbook_names_its_nodes_by_their_numbers():
    graph = read("a.xlsx", workbook([["fbus", "tbus"], [1, 2], [2, 30.0]]))
    assert [vertex.name for vertex in graph.vertices] == ["1", "2", "30"]


@pytest.mark.parametrize(
    ("name", "text", "words", "line"),
    [
        ("a.gml", GML[:-3], "never closed", 3),
        ("a.gml", GML + "]", "expected a key", 12),
        ("a.gml", GML.replace('ln" lon', "ln lon"), "quote is never closed", 5),
        ("a.gml", GML.replace("id 3 ]", "id 3"), "never closed", 3),
        ("a.gml", GML.replace("id 3 ]", "id 3") + "]", "cannot be a list inside `node`", 8),
        ("a.gml", GML.replace("id 3 ]", "id 3 ] ]")[:-2], "outside the graph", 8),
        ("a.gml", GML.replace("id 3", 'id 3 label "Köln"'), "two nodes have the label `Köln`", 7),
        ("a.gml", GML.replace("id 3", "id 2"), "two nodes have the id `2`", 7),
        ("a.gml", GML.replace("id 3", 'label "x"'), "no `id`", 7),
        ("a.gml", GML.replace("target 3", "target 4"), "id `4`", 10),
        ("a.gml", GML.replace("target 3", "target 3 target 1"), "`target` twice", 10),
        ("a.gml", GML.replace("source 2", "source"), "`source` has no value", 10),
        ("a.gml", GML.replace("directed 0", "directed 2"), "cannot be `2`", 3),
        ("a.gml", GML + GML, "more than one", 14),
        ("a.gml", "graph [ " + "a [ " * 600, "limit", 1),
        ("a.gml", "graph [ node [ id 1 ] ]", "no links", 1),
        ("a.gml", "", "holds no `graph", 1),
        ("a.graphml", GRAPHML[:-20], "not well-formed", 13),
        ("a.graphml", GRAPHML.replace('<node id="3"/>', '<node id="Köln"/>'), "two nodes have the label", 10),
        ("a.graphml", GRAPHML.replace('<node id="3"/>', "<hyperedge/>"), "`<hyperedge>` is not read", 10),
        ("a.graphml", GRAPHML.replace('"3"/>', '"3"><graph/></node>', 1), "`<graph>` is not read", 10),
        ("a.graphml", GRAPHML.replace(' edgedefault="undirected"', ""), "`edgedefault`", 4),
        ("a.graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities", 1),
        ("a.xml", "<opsa-mef/>", "no graph", 1),
        ("a.csv", "a,b\nb,c\n", "no header", 1),
        ("a.csv", "from,to\na,b\nb\nc,d\n", "does not name two nodes", 3),
        ("a.csv", "from,to\n1,2\n2,NaN\n", "does not name two nodes", 3),
        ("a.csv", "from,to\na,b\nWashington, DC,b\n", "split in two", 3),
        ("a.csv", "from,to\na,b\nto,from\nb,c\n", "second header", 3),
        ("a.csv", "from,to\na,b\n#b,c\n", "a link or a remark", 3),
        ("a.csv", "from,to,from,to\na,b,c,d\n", "second column", 1),
        ("a.csv", TABLE.replace(",->", ",<-"), "no direction", 4),
        ("a.csv", "from,to,two_way\na,b,yes\nb,c,\n", "no `two_way`", 3),
        ("a.dot", "graph {}", "format", 1),
    ],
)
def test_a_damaged_file_gets_an_error_with_its_place(name, text, words, line):
    with pytest.raises(RelangError) as caught:
        read(name, text)
    [error] = caught.value.diagnostics
    assert words in error.message and error.help
    assert (error.file, error.line) == (name, line)


def test_values_in_a_graph_are_not_dropped_in_silence():
    [warning] = read("a.gml", GML.replace("directed 1", "probability 0.5")).warnings
    assert ("`probability` is not used" in warning.message, warning.line) == (True, 10)


def answered(folder, table, network="", *options):
    (folder / "links.csv").write_text(table, encoding="utf-8")
    text = (
        f'mission 10 h\ntype T {{ probability = 0.5 }}\nnetwork n {{ file = "links.csv"{network} }}\nquery P(split(n))'
    )
    (folder / "model.rel").write_text(text, encoding="utf-8")
    return relc("model.rel", "--json", *options, folder=folder)


@pytest.mark.parametrize(
    ("table", "network", "low", "high", "codes"),
    [
        ("from,to,probability\na,b,0.1\na,b,20%\n", "", 0.02, 0.02, []),
        ("id;from;to;length (km);probability\n1;a;b;3,5;0,1\n2;a;b;4;\n", ", links = T", 0.05, 0.05, []),
        ("from,to,low,high,source\n1,2,0.1,0.2,Vendor\n2,1,0.3,0.4,Vendor\n", "", 0.03, 0.08, []),
        ("from,to,rate\n,,1/h\na,b,0.1\n", "", -math.expm1(-1), -math.expm1(-1), []),
        ("source,target,MTBF (h)\na,b,10\n", ", links = T", -math.expm1(-1), -math.expm1(-1), []),
        ("from,to,P (MW),Q,value\na,b,0.1,0.1,0.1\n", ", links = T", 0.5, 0.5, ["W0302"]),
        ("from,to,probabilty\na,b,0.1\n", ", links = T", 0.5, 0.5, ["W0302"]),
    ],
)
def test_rows_give_their_own_values(table, network, low, high, codes, tmp_path):
    outcome = answered(tmp_path, table, network)
    assert outcome.codes == codes
    assert (outcome.results[0]["lower"], outcome.results[0]["upper"]) == pytest.approx((low, high), rel=1e-12)


def test_a_table_of_values_wins_over_the_rows(tmp_path):
    (tmp_path / "new.csv").write_text("name,probability\nn.link[2],0.3\n", encoding="utf-8")
    outcome = answered(tmp_path, "from,to,probability\na,b,0.1\na,b,0.2\n", "", "--data", "new.csv")
    assert (outcome.codes, outcome.results[0]["upper"]) == ([], pytest.approx(0.03, rel=1e-12))


@pytest.mark.parametrize(
    ("table", "words", "line"),
    [
        ("from,to,probability\na,b,0.1\nb,c,\n", "the link `b <-> c` has no failure law", 3),
        ("from,to\na,b\nb,c\n", "like 1 other link", 2),
        ("from,to,probability\na,b,0.1\nb,c,1.5\n", "between 0 and 1", 3),
        ("from,to,rate\na,b,0.1\n", "no unit", 2),
    ],
)
def test_a_link_with_no_law_gets_an_error_at_its_row(table, words, line, tmp_path):
    [error] = answered(tmp_path, table).diagnostics
    assert words in error["message"] and (error["file"], error["line"]) == ("links.csv", line)


@pytest.mark.parametrize(
    ("table", "words", "line"),
    [
        ("from,to\n1,2\n2,1\n2,3\n3,2\n", "both directions", 3),
        ("from,to\n1,2.0\n2,3\n2,1\n3,2.0\n", "`2` and `2.0` are two nodes", 3),
        ("from,to\na,Mill\nMill,b\nb,MILL\nMILL,a\n", "`MILL` and `Mill` are two nodes", 4),
        ("from,to,in_service\na,b,True\na,b,False\n", "marks 1 link as out", 3),
    ],
)
def test_a_table_that_may_mean_another_network_gets_a_warning(table, words, line, tmp_path):
    [warning] = answered(tmp_path, table, ", links = T").diagnostics
    assert words in warning["message"] and (warning["code"], warning["line"]) == ("W0150", line)
