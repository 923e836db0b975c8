from collections import Counter

import openpyxl
import pytest

import studio
from studio.examples import examples, shop_api

REGIONS = ["North", "South", "North", "West", "South", "East", "North", "West"]


def example(stem, workspace):
    [found] = [each for each in examples() if each.path.name == f"{stem}.flow.json"]
    found.copy_companions(workspace)
    return found.flow


def test_the_report_joins_every_page_with_the_messy_csv(tmp_path):
    report = studio.run(example("orders-by-region", tmp_path), workspace=tmp_path)
    orders, revenue = Counter(), Counter()
    for order in shop_api.ORDERS:
        if order["status"] == "paid":
            orders[region := REGIONS[int(order["customer"]) - 1]] += 1
            revenue[region] += order["total"]
    sheet = openpyxl.load_workbook(tmp_path / report.value["$file"])["By region"]
    assert list(sheet.values) == [
        ("Region", "Orders", "Revenue"),
        *((name, orders[name], pytest.approx(total)) for name, total in revenue.most_common()),
    ]


def test_the_sync_carries_on_from_its_cursor_and_a_failure_does_not_move_it(tmp_path):
    graph = example("incremental-sync", tmp_path)
    (tmp_path / "data/shop.db").mkdir(parents=True)
    assert studio.run(graph, workspace=tmp_path).status == "failed"
    (tmp_path / "data/shop.db").rmdir()
    assert [studio.run(graph, workspace=tmp_path).value for _ in range(4)] == [
        *([{"stored": count}] for count in (40, 80, 95)),
        "Nothing is new",
    ]
