import joblib
from distributed import Client

from ssal.studies.sweeps import phase_diagram

# A cluster on this computer. For another, use Client("tcp://scheduler:8786") and install ssal on its workers.
local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with Client(**local), joblib.parallel_config(backend="dask"):
    print(phase_diagram(40, measured=[0.3, 0.6], sparsity=[0.2, 0.6], trials=2))
