def test_the_first_experiment_runs_at_once_and_the_full_size_waits(visit):
    v = visit("experiments")
    assert "quick size; n up to 16" in v.text
    assert "As printed (2 GB PC)" in v.table("finished").index
    v.control("experiments.name").set_value("signal")
    assert len(v.settle().job("experiment").partial.signals) == 2
    v.control("experiments.size").set_value("full")
    assert not v.settle().app.session_state["jobs"]
    assert "at least 12" in visit("experiments", {"market.stocks": "AAPL,KO,PG"}).text
