import io

import pandas as pd

from ssal.market.tables import read_table
from ssal.studies.experiment_file import Experiment, read_experiment


def test_a_table_without_a_header_is_saved_and_read_back():
    tables = {
        "read": read_table(io.StringIO("1.5,2\n3,4.5\n5,6\n")),
        "picked": pd.DataFrame([[1.5, 2.0], [3.0, 4.5]], columns=pd.Index([0, 3])),
    }
    opened = read_experiment(Experiment("applications", {}, tables).to_json())
    for name, table in tables.items():
        assert opened.tables[name].to_dict() == table.to_dict()
