import re
from pathlib import Path

PAGE = Path(__file__).parents[1] / "docs" / "guide" / "sql.md"


def test_every_query_of_the_cookbook_has_an_answer(filled):
    filled.create_release("a")
    queries = re.findall(r"```sql\n(.*?)```", PAGE.read_text(), re.DOTALL)
    assert len(queries) >= 12
    for query in queries:
        assert filled.sql(query).iloc[:, :3].notna().any(axis=None), query
