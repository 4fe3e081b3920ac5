import pickle
from pathlib import Path

from sm_assetpricing.models._saved import FORMAT
from tests.saved import examples

for name, example in examples().items():
    with (Path(__file__).parent / f"format{FORMAT}_{name}.pickle").open("xb") as file:
        pickle.dump(example, file, protocol=4)
