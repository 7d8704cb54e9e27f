def test_the_first_experiment_runs_at_once_and_the_full_size_waits(visit):
    v = visit("experiments")
    assert "[**Not tested here**]" in v.text
    assert "quick size; a simulated market" in v.text
    assert set(v.job("experiment").partial.rows["n"]) == {50, 100}
    assert "MIP₀ is the" in v.text
    assert "As printed (2 GB PC)" in v.table("finished").index
    v.control("experiments.name").set_value("signal")
    assert len(v.settle().job("experiment").partial.signals) == 2
    failed = v.table("Holds").query("Holds == 'no'")
    assert f"reproduced**] The paper: {failed.index[0]}. Here: {failed['Measured here'].iloc[0]}" in v.text
    v.control("experiments.name").set_value("table2")
    v.settle()
    v.control("experiments.size").set_value("full")
    assert not v.settle().app.session_state["jobs"]
