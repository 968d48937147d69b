from magnus_ft.cli.main import main

FIXED = ["--order", "2", "--steps", "80", "--points", "128", "--rotation-error", "1e-8"]


def test_each_method_has_a_row_and_a_physical_cost(capsys, tmp_path):
    table = tmp_path / "methods.md"
    assert main(["compare", "example:anneal4", *FIXED, "--physical", "-o", str(table)]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert [line[2:].split()[0] for line in lines[4:8]] == [
        "paper",
        "sort-free",
        "dyson",
        "trotter",
    ]
    assert sum(line.startswith("*") for line in lines[4:9]) == 1
    assert "Physical cost" in lines
    for name in ("Paper's Magnus", "Sort-free Magnus", "Dyson series", "Product formula"):
        assert table.read_text().count(f"| {name} ") == 3
