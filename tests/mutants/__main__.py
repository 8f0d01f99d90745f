import sys
from pathlib import Path

from tests.mutants.sampling import main

main(Path(__file__).parents[2], sys.argv[1:])
