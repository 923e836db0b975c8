from tests.support.processes import code, done, play, process, sub


def errands(**params):
    inside = sub("user_a>tidy user_b user_c", params={"ad_hoc": True, **params})
    return process("start>errands>after", errands=inside, after=code("seen = enough"))


def test_with_no_condition_every_activity_must_finish():
    assert play(errands(), done("user_a"), done("user_b")).waiting == ["user_c"]


def test_a_true_condition_cancels_the_rest_and_keeps_what_was_written():
    steps = done("user_b", early=1), done("user_a", enough=True)
    played = play(errands(completion_condition="enough"), *steps)
    assert (played.status, played.ran("tidy", "user_c")) == ("completed", [])
    assert played.vars == {"early": 1, "enough": True, "seen": True}


def test_the_rest_may_be_left_to_finish_while_nothing_more_starts():
    flow = errands(completion_condition="enough", cancel_remaining=False)
    played = play(flow, done("user_a", enough=True), done("user_b"))
    assert (played.waiting, played.ran("tidy")) == (["user_c"], [])


def test_an_expression_may_choose_the_activities():
    flow = errands(activities="wanted")
    assert play(flow, vars={"wanted": ["user_c", "user_a"]}).waiting == ["user_c", "user_a"]
    message = play(flow, vars={"wanted": ["tidy"]}).result["message"]
    assert message.endswith("give it a list of ids among user_a, user_b, user_c")
