"""Authoring a data graph, with real mouse and key events."""

from playwright.sync_api import expect

from tests.browser.canvas_driver import beside, cards, middle

EACH = {"type": "for_each", "width": 400, "height": 240}


def corners(canvas):
    return {id: (at.x, at.y) for id, at in canvas.flow.layout.nodes.items()}


def labels(canvas):
    return [node.label for node in canvas.flow.nodes]


def test_an_empty_canvas_offers_the_first_node_and_a_chain_can_be_typed(draw):
    canvas = draw(cards())
    canvas.page.get_by_role("button", name="Add the first node").click()
    canvas.pick("start")
    for words in ("scr", "if", "wait"):
        canvas.press("n")
        canvas.pick(words)
    canvas.press("ArrowLeft", "ArrowLeft", "c")
    canvas.pick("wait")
    assert canvas.wires == ["Start>Script", "Script>If", "If:true>Wait", "Script>Wait"]


def test_a_node_dragged_from_the_palette_lands_on_the_grid_under_the_pointer(draw):
    canvas = draw(cards(a=(0, 0)))
    canvas.drag(canvas.entry("Wait"), beside(canvas.node("a"), 290, 125))
    assert sorted(corners(canvas).values()) == [(0, 0), (288, 128)]
    canvas.drag(canvas.entry("Wait"), canvas.entry("If"))
    assert labels(canvas) == ["a", "Wait"]


def test_the_palette_is_searched_and_used_from_the_keyboard(draw):
    canvas = draw(cards(a=(0, 0)))
    canvas.page.get_by_label("Search nodes").fill("zebra")
    expect(canvas.page.locator(".nc-list")).to_have_text("Nothing matches “zebra”.")
    canvas.page.get_by_label("Search nodes").fill("set ")
    canvas.press("ArrowDown", "Enter")
    assert labels(canvas) == ["a", "Set variable"]


def test_wires_are_drawn_from_either_end_and_a_refused_one_says_why(draw):
    canvas = draw(cards(a=(0, 0, {"type": "if"}), b=(288, 0), c=(576, 0)))
    canvas.drag(canvas.port("a", name="false"), canvas.node("b"))
    canvas.drag(canvas.port("c", "in"), canvas.port("b", name="error"))
    canvas.drag(canvas.port("c"), canvas.node("a"), release=False)
    expect(canvas.page.locator(".nc-refusal")).to_contain_text("cycle: a → b → c → a")
    canvas.page.mouse.up()
    expect(canvas.page.locator(".nc-notice")).to_contain_text("cycle: a → b → c → a")
    assert canvas.wires == ["a:false>b", "b:error>c"]


def test_a_wire_dropped_on_nothing_asks_for_the_next_node_and_is_one_step(draw):
    canvas = draw(cards(a=(0, 0)))
    canvas.drag(canvas.port("a"), beside(canvas.port("a"), 120, 120))
    canvas.pick("return")
    assert canvas.wires == ["a>Return"]
    canvas.press("Control+z")
    assert labels(canvas) == ["a"]
    canvas.press("Control+Shift+z")
    assert canvas.wires == ["a>Return"]


def test_a_node_dropped_on_a_wire_goes_into_it_and_pushes_the_rest_along(draw):
    canvas = draw(cards("a>b", a=(0, 0), b=(288, 0), c=(0, 192)))
    before = canvas.flow
    canvas.drag(canvas.node("c"), beside(canvas.port("a"), 40, 0))
    assert canvas.wires == ["a>c", "c>b"]
    assert corners(canvas) == {"a": (0, 0), "c": (288, 0), "b": (576, 0)}
    canvas.press("Control+z")
    assert canvas.flow == before


def test_a_selected_wire_is_moved_by_its_end_and_deleted(draw):
    canvas = draw(cards("a>b", a=(0, 0), b=(352, 0), c=(352, 160)))
    canvas.click(beside(canvas.port("a"), 40, 0))
    canvas.drag(canvas.page.locator("[data-part=head]"), canvas.node("c"))
    assert canvas.wires == ["a>c"]
    canvas.click(canvas.page.locator(".nc-edge .nc-line"))
    canvas.press("Delete")
    assert canvas.wires == []


def test_nodes_are_dragged_into_a_container_along_with_it_and_out_again(draw):
    canvas = draw(cards(a=(0, 0), box=(320, 0, EACH)))
    canvas.drag(canvas.node("a"), beside(canvas.node("a"), 384, 112))
    assert (canvas.flow.nodes[0].parent, corners(canvas)["a"]) == ("box", (64, 112))
    header = canvas.node("box").locator(".nc-header")
    canvas.drag(header, beside(header, 0, -96))
    assert corners(canvas) == {"a": (64, 112), "box": (320, -96)}
    canvas.drag(canvas.node("a"), beside(canvas.node("a"), -384, 0))
    assert (canvas.flow.nodes[0].parent, corners(canvas)["a"]) == (None, (0, 16))


def test_resizing_a_container_leaves_its_contents_in_place_and_inside(draw):
    canvas = draw(cards(box=(0, 0, EACH), a=(32, 96, {"parent": "box"})))
    canvas.click(canvas.node("box").locator(".nc-header"))
    for corner, dx, dy in (("nw", -64, -32), ("se", -300, -200)):
        handle = canvas.page.locator(f"[data-sides={corner}]")
        canvas.drag(handle, beside(handle, dx, dy))
    box = canvas.flow.layout.nodes["box"]
    assert corners(canvas) == {"box": (-64, -32), "a": (96, 128)}
    assert (box.width, box.height) == (96 + 208 + 32, 128 + 64 + 48)


def test_a_box_selects_and_the_selection_moves_as_one_unless_escape_cancels(draw):
    canvas = draw(cards(a=(0, 0), b=(288, 0), c=(0, 256)))
    canvas.drag(beside(canvas.node("a"), -150, -80), beside(canvas.node("b"), 0, 60))
    assert canvas.heard == [["select", ["a", "b"], []]]
    canvas.drag(canvas.node("a"), beside(canvas.node("a"), 64, 64))
    moved = middle(canvas.node("b"))
    canvas.drag(canvas.node("b"), beside(canvas.node("b"), 64, 64), release=False)
    canvas.press("Escape")
    canvas.page.mouse.up()
    assert middle(canvas.node("b")) == moved
    assert corners(canvas) == {"a": (64, 64), "b": (352, 64), "c": (0, 256)}


def test_nodes_copied_in_one_tab_are_pasted_in_another(draw):
    first, second = draw(cards("a>b", a=(0, 0), b=(288, 0))), draw(cards(a=(0, 0)))
    first.page.bring_to_front()
    first.press("Control+a", "Control+c")
    expect(first.page.locator(".nc-notice")).to_contain_text("Copied 2 nodes")
    second.page.bring_to_front()
    second.click(beside(second.node("a"), 0, 150))
    second.press("Control+v")
    assert second.wires == ["a 2>b"]


def test_duplicate_disable_and_rename_work_from_keys_and_the_menu(draw):
    reader = {"params": {"code": 'output = nodes["old"]'}}
    canvas = draw(cards("a>b", a=(0, 0, {"name": "old"}), b=(288, 0, reader)))
    canvas.click(canvas.node("a"), button="right")
    canvas.page.get_by_role("menuitem", name="Rename").click()
    canvas.page.keyboard.type("<b>new</b>")
    canvas.press("Enter", "d", "Control+d")
    expect(canvas.node("a").locator(".nc-name")).to_have_text("<b>new</b>")
    assert [(n.label, n.disabled, n.params) for n in canvas.flow.nodes] == [
        ("<b>new</b>", True, {}),
        ("b", False, {"code": 'output = nodes["<b>new</b>"]'}),
        ("<b>new</b> 2", True, {}),
    ]


def test_a_note_is_written_in_place(draw):
    canvas = draw(cards(n=(0, 0, {"type": "note"})))
    canvas.node("n").dblclick()
    canvas.page.keyboard.type("Read me\nfirst")
    canvas.click(beside(canvas.node("n"), 0, 200))
    assert canvas.flow.nodes[0].params == {"text": "Read me\nfirst"}


def test_a_flow_without_positions_opens_laid_out_and_unchanged(draw):
    unplaced = (None, None)
    inner = (*unplaced, {"parent": "box"})
    box = (*unplaced, {"type": "for_each"})
    canvas = draw(cards("a>box box>z x>y", z=unplaced, box=box, y=inner, x=inner, a=unplaced))
    across = {id: middle(canvas.node(id))[0] for id in "axyz"}
    assert sorted(across, key=across.get) == ["a", "x", "y", "z"]
    assert corners(canvas) == {}


def test_automatic_layout_is_one_step(draw):
    canvas = draw(cards("a>b", a=(400, 200), b=(0, 0)))
    canvas.page.get_by_label("Lay out automatically").click()
    expect(canvas.page.get_by_label("Undo")).to_be_enabled()
    assert corners(canvas) == {"a": (0, 0), "b": (288, 0)}
    canvas.press("Control+z")
    assert corners(canvas) == {"a": (400, 200), "b": (0, 0)}


def test_the_view_pans_zooms_and_fits_again(draw):
    canvas = draw(cards(a=(0, 0), b=(576, 0)))
    home = canvas.node("a").bounding_box()
    canvas.page.keyboard.down("Space")
    canvas.drag(canvas.node("a"), beside(canvas.node("a"), 50, 20))
    canvas.page.keyboard.up("Space")
    assert canvas.node("a").bounding_box() == {**home, "x": home["x"] + 50, "y": home["y"] + 20}
    canvas.press("-")
    expect(canvas.page.locator(".nc-percent")).to_have_text("80%")
    canvas.click(beside(canvas.page.locator(".nc-minimap"), -60, 0))
    assert canvas.node("a").bounding_box()["x"] > home["x"] + 250
    canvas.press("1")
    assert (canvas.node("a").bounding_box(), corners(canvas)["a"]) == (home, (0, 0))


def test_every_state_is_told_in_words(draw):
    words = {
        "Running · 3/10": {"state": "running", "progress": [3, 10]},
        "Waiting": {"state": "waiting"},
        "Paused here": {"state": "paused"},
        "12 ms · 1,200 rows · 2 times": {
            "state": "done",
            "duration": 0.012,
            "rows": 1200,
            "runs": 2,
        },
        "Pin used": {"state": "done", "origin": "pinned"},
        "Failed": {"state": "failed"},
        "Skipped": {"state": "skipped"},
        "Pinned": {"pinned": True},
        "Stale pin: <i>edited</i>": {"pinned": True, "stale": "<i>edited</i>"},
        "Stale: its input changed": {"stale": "its input changed"},
        "Will be reused": {"preview": "reuse"},
        "2 problems": {"problems": ["one", "two"]},
    }
    canvas = draw(cards(a=(0, 0)))
    for text, status in words.items():
        canvas.tell(statuses={"a": status})
        expect(canvas.node("a").locator(".nc-chip > span")).to_have_text(text)


def test_the_owner_hears_of_actions_and_its_own_selection_comes_into_view(draw):
    canvas = draw(cards(a=(0, 0), b=(9000, 0)))
    canvas.press("0")
    canvas.tell(select="b")
    expect(canvas.node("b")).to_be_in_viewport(ratio=1)
    canvas.press("b")
    canvas.node("b").dblclick()
    assert canvas.heard == [["toggle_breakpoint", "b"], ["open", "b"]]


def test_a_read_only_canvas_selects_but_changes_nothing(draw):
    canvas = draw(cards(a=(0, 0)))
    before = canvas.flow
    canvas.tell(read_only=True)
    expect(canvas.page.locator(".nc-palette")).to_be_hidden()
    canvas.drag(canvas.node("a"), beside(canvas.node("a"), 100, 0))
    canvas.press("Delete")
    assert (canvas.flow, canvas.heard) == (before, [["select", ["a"], []]])


def test_an_input_that_only_an_edge_names_gets_a_port(draw):
    flow = cards("a>b", a=(0, 0), b=(288, 0))
    flow["edges"][0]["to_port"] = "prices"
    expect(draw(flow).node("b").locator(".nc-port-name")).to_have_text("prices")


def test_a_crowd_seen_from_afar_is_drawn_without_detail_until_zoomed_in(draw):
    canvas = draw(cards(**{f"n{i}": (i % 20 * 288, i // 20 * 128) for i in range(400)}))
    expect(canvas.page.locator(".nc-node")).to_have_count(400)
    expect(canvas.page.locator(".nc-node .nc-name")).to_have_count(0)
    canvas.press("0")
    expect(canvas.node("n210").locator(".nc-name")).to_have_text("n210")
    expect(canvas.node("n0")).to_have_count(0)
