import pytest

import frictionrig


@pytest.fixture
def judge(tmp_path):
    """Judge a table, given as its header and rows, against a bearing file's text."""

    def compare(bearing, header, *rows, **options):
        (tmp_path / "bearing.toml").write_text(bearing)
        lines = [header, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "table.csv").write_text("\n".join(lines))
        return frictionrig.compare(
            tmp_path / "table.csv", bearing=tmp_path / "bearing.toml", **options
        )

    return compare
