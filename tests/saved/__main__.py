import pickle
from pathlib import Path

from sm_assetpricing.core.saved import FORMAT
from tests.saved import KINDS

for kind, build in KINDS.items():
    path = Path(__file__).parent / f"format{FORMAT}_{kind}.pickle"
    if not path.exists():
        path.write_bytes(pickle.dumps(build(), protocol=4))
