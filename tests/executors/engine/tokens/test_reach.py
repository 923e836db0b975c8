from executors.engine.tokens.reach import Paths


def paths(wires):
    return Paths(tuple(move.split(">")) for move in wires.split())


def test_each_node_knows_which_flows_of_a_join_it_can_reach():
    found = paths("s>a s>b a>j b>c c>j b>away").reaching("j")
    assert found == {"s": 0b11, "a": 0b01, "b": 0b10, "c": 0b10}


def test_no_path_leads_through_the_join_itself():
    found = paths("s>a s>b a>j b>j j>x x>s").reaching("j")
    assert found == {"s": 0b11, "a": 0b01, "b": 0b10, "x": 0b11, "j": 0b11}


def test_two_flows_between_the_same_nodes_stay_apart():
    assert paths("s>j s>j").reaching("j") == {"s": 0b11}


def test_a_join_closes_the_splits_between_it_and_the_last_shared_point():
    nested = paths("outer>a outer>inner inner>b inner>c b>j c>j j>last a>last")
    assert [nested.closes("j", split) for split in ("inner", "outer")] == [True, False]
    assert [nested.closes("last", split) for split in ("inner", "outer")] == [True, True]


def test_a_join_that_heads_a_loop_within_a_branch_does_not_close_that_branch():
    assert not paths("split>j j>work work>j split>other").closes("j", "split")
